#include "node/send.h"

#include "node/session/outgoing.h"
#include "node/wire/wire.h"

/* A token is a packet's counter and its neighbour's slot. */
enum {
    TOKEN_SLOT_BITS = 10
};

_Static_assert(NODE_MAX_NEIGHBORS <= 1 << TOKEN_SLOT_BITS, "a token has room for every slot");

static bool send_packet(struct node *node, struct packet *packet, const struct path *path,
                        const struct neighbor *neighbor, struct action *action)
{
    const size_t padded_size = neighbor != NULL ? neighbor->natural_size : 0;
    size_t size = wire_encode(packet, padded_size, node->datagram);
    if (size == 0) {
        /* The stamps are still good, and keep the link alive. */
        node->outbox.counters[COUNT_ESTIMATE_RESET]++;
        packet->belief = (struct belief){0};
        size = wire_encode(packet, padded_size, node->datagram);
    }
    if (size == 0) {
        return false;
    }
    seal_close(&node->seal, node->datagram, size);
    node->outbox.counters[COUNT_SENT]++;
    action->kind = ACTION_SEND;
    action->send = (struct send_action){
        .path = *path,
        .data = node->datagram,
        .size = size,
        .token = neighbor != NULL ? packet->counter << TOKEN_SLOT_BITS | neighbor->slot : 0};
    return true;
}

bool send_next(struct node *node, int64_t now_ns, struct action *action)
{
    struct packet packet;
    struct path path;
    if (outgoing_greeting(&node->sessions, now_ns, &packet, &path)) {
        return send_packet(node, &packet, &path, NULL, action);
    }
    struct neighbor *neighbor = outgoing_data(&node->sessions, now_ns, &packet);
    if (neighbor == NULL) {
        return false;
    }
    estimator_tell(&node->estimator, &node->reference, neighbor, &packet);
    packet.clock = node->told_clock;
    gate_note_timing_packet(&node->survey.gate, now_ns);
    return send_packet(node, &packet, &neighbor->path, neighbor, action);
}

void send_transmitted(struct node *node, uint64_t token, struct stamp tx)
{
    const struct neighbors *neighbors = &node->sessions.neighbors;
    const size_t slot = (size_t)(token % (1U << TOKEN_SLOT_BITS));
    if (token != 0 && slot < neighbors->slot_count && neighbors->slots[slot].neighbor != NULL) {
        link_transmitted(&neighbors->slots[slot].neighbor->link, token >> TOKEN_SLOT_BITS, tx);
    }
}
