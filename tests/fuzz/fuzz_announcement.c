/*
 * Discovery, fed by a key holder who says anything. The input is a series of steps: a byte for the
 * pause, one for the source address, and the fields of an announcement, which are then signed.
 */
#include <stdlib.h>
#include <string.h>

#include "base/ns.h"
#include "fuzz.h"
#include "node/node.h"
#include "node/wire/announcement.h"
#include "node/wire/seal.h"

enum {
    FIELDS_SIZE = 49,
    STEP_SIZE = 2 + FIELDS_SIZE,
    PROBE_AT = 29, /* in the fields: the probe's time, and then its sender */
    MOST_ACTIONS = 1000,
};

/* Keeps the last probe, which a fuzzer could not guess an echo of. */
static void run(struct node *node, int64_t now_ns, uint8_t probe[FIELDS_SIZE])
{
    struct action action;
    for (int count = 0; node_poll(node, now_ns, &action); count++) {
        struct announcement sent;
        if (count == MOST_ACTIONS) {
            abort();
        } else if (action.kind == ACTION_READ_CLOCK) {
            node_clock_read(node, &(struct clock_reading){now_ns, now_ns, .error_ns = -1});
        } else if (action.kind == ACTION_SEND &&
                   announcement_decode(action.send.data, action.send.size, &sent) &&
                   sent.kind == ANNOUNCE_PROBE) {
            memcpy(probe, action.send.data + SEAL_HEAD_SIZE, FIELDS_SIZE);
        }
    }
    if (node_deadline(node) <= now_ns) {
        abort();
    }
}

static void deliver(struct node *node, const struct seal *seal, const uint8_t *step,
                    const uint8_t probe[FIELDS_SIZE], int64_t now_ns)
{
    uint8_t datagram[SEAL_HEAD_SIZE + FIELDS_SIZE + SEAL_MAC_SIZE];
    uint8_t *fields = memcpy(datagram + SEAL_HEAD_SIZE, step + 2, FIELDS_SIZE);
    if (step[1] & 0x80) {
        memcpy(fields + PROBE_AT, probe + PROBE_AT, 8);
        memcpy(fields + PROBE_AT + 8, probe + 1, 8);
    }
    seal_close_announcement(seal, datagram, sizeof datagram);
    const struct path path = {.remote = {{[15] = step[1] & 0x3f}, 1, 0},
                              .interface = 1 + (step[1] >> 6 & 1)};
    node_receive(node, datagram, sizeof datagram, &path, (struct stamp){STAMP_SOFTWARE, now_ns},
                 now_ns);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct announcement ignored;
    announcement_decode(data, size, &ignored);

    struct node_config config = node_default_config();
    config.name[0] = 'n';
    struct seal seal;
    struct node *node =
        node_create(&config, 1, &(struct node_memory){0}, &(struct clock_reading){.error_ns = -1});
    const struct node_segment segments[] = {{.everyone.scope = 1}, {.everyone.scope = 2}};
    if (node == NULL || seal_init(&seal, &config.keyring) < 0 ||
        node_discover(node, segments, 2, 0) < 0) {
        abort();
    }
    uint8_t probe[FIELDS_SIZE] = {0};
    int64_t now_ns = 0;
    for (; size >= STEP_SIZE; data += STEP_SIZE, size -= STEP_SIZE) {
        now_ns += NS_PER_MS * data[0] * data[0];
        run(node, now_ns, probe);
        deliver(node, &seal, data, probe, now_ns);
        run(node, now_ns, probe);
    }
    node_destroy(node);
    return 0;
}
