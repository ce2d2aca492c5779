/* The packet decoder: the input as a stranger's datagram, and then signed with the node's key. */
#include <stdlib.h>
#include <string.h>

#include "fuzz.h"
#include "node/node.h"
#include "node/wire/changes.h"
#include "node/wire/seal.h"

/* Applies changes to a plain basis, which is the packet just before them. */
static enum wire_verdict make_whole(const uint8_t *data, struct packet *packet)
{
    struct packet first = {.type = PACKET_DATA,
                           .counter = packet->counter - 1,
                           .brief = true,
                           .name = "n",
                           .interval_ns = NS_PER_S};
    uint8_t datagram[NODE_MAX_PACKET];
    struct basis basis;
    wire_encode(&first, 0, datagram);
    basis_keep(&basis, &first, datagram);
    return changes_read(&basis, data, packet);
}

/* What the decoder accepts, the encoder must be able to pass on. */
static void check_round_trip(const uint8_t *data, size_t size)
{
    struct packet packet;
    uint8_t datagram[NODE_MAX_PACKET];
    if (wire_decode(data, size, &packet) == WIRE_GOOD &&
        (packet.form != FORM_CHANGES || make_whole(data, &packet) == WIRE_GOOD) &&
        wire_decode(datagram, wire_encode(&packet, 0, datagram), &packet) != WIRE_GOOD) {
        abort();
    }
}

/* Returns the bytes sent in answer. */
static size_t deliver(struct node *node, const uint8_t *data, size_t size)
{
    node_receive(node, data, size, &(struct path){0}, (struct stamp){STAMP_SOFTWARE, 1}, 1);
    size_t answered = 0;
    for (struct action action; node_poll(node, 1, &action);) {
        answered += action.kind == ACTION_SEND ? action.send.size : 0;
    }
    return answered;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    check_round_trip(data, size);

    struct node_config config = node_default_config();
    config.name[0] = 'n';
    config.keyring = (struct keyring){.count = 1, .keys = {"a key that the corpus lacks"}};
    struct node *node =
        node_create(&config, 1, &(struct node_memory){0}, &(struct clock_reading){0});
    if (node == NULL || deliver(node, data, size) > 0) {
        abort();
    }
    if (size >= SEAL_HEAD_SIZE + SEAL_MAC_SIZE && size <= NODE_MAX_PACKET) {
        uint8_t datagram[NODE_MAX_PACKET];
        struct seal seal;
        memcpy(datagram, data, size);
        seal_init(&seal, &config.keyring);
        seal_close(&seal, datagram, size);
        if (deliver(node, datagram, size) > size) {
            abort();
        }
    }
    node_destroy(node);
    return 0;
}
