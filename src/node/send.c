#include "node/send.h"

#include "node/session/outgoing.h"
#include "node/wire/wire.h"

/* A token is a packet's counter and its neighbour's slot. */
enum {
    TOKEN_SLOT_BITS = 10
};

_Static_assert(NODE_MAX_NEIGHBORS <= 1 << TOKEN_SLOT_BITS, "a token has room for every slot");

static void send_datagram(struct node *node, size_t size, const struct path *path, uint64_t token,
                          struct action *action)
{
    seal_close(&node->seal, node->datagram, size);
    outbox_count(&node->outbox, COUNT_SENT);
    action->kind = ACTION_SEND;
    action->send =
        (struct send_action){.path = *path, .data = node->datagram, .size = size, .token = token};
}

static bool send_data(struct node *node, struct neighbor *neighbor, struct packet *packet,
                      int64_t now_ns, struct action *action)
{
    if (packet->form == FORM_WHOLE) {
        estimator_tell(&node->estimator, &node->reference, neighbor, packet);
        packet->clock = node->told_clock;
    }
    size_t size = outgoing_encode(neighbor, packet, node->datagram);
    if (size == 0) {
        /* The stamps are still good, and keep the link alive. */
        outbox_count(&node->outbox, COUNT_ESTIMATE_RESET);
        packet->belief = (struct belief){0};
        size = outgoing_encode(neighbor, packet, node->datagram);
    }
    if (size == 0) {
        return false;
    }
    outgoing_sent(&node->sessions, neighbor, packet, now_ns);
    gate_note_timing_packet(&node->survey.gate, now_ns);
    /* Even data that makes no reading has a token, by which the shell tells it from an answer. */
    const uint64_t token = packet->counter << TOKEN_SLOT_BITS | neighbor->slot;
    send_datagram(node, size, &neighbor->path, token, action);
    return true;
}

bool send_next(struct node *node, int64_t now_ns, struct action *action)
{
    struct packet packet;
    struct path path;
    if (outgoing_greeting(&node->sessions, now_ns, &packet, &path)) {
        send_datagram(node, wire_encode(&packet, 0, node->datagram), &path, 0, action);
        return true;
    }
    struct neighbor *neighbor = outgoing_data(&node->sessions, now_ns, &packet);
    return neighbor != NULL && send_data(node, neighbor, &packet, now_ns, action);
}

void send_transmitted(struct node *node, uint64_t token, struct stamp tx)
{
    const struct neighbors *neighbors = &node->sessions.neighbors;
    const size_t slot = (size_t)(token % (1U << TOKEN_SLOT_BITS));
    if (token != 0 && slot < neighbors->slot_count && neighbors->slots[slot].neighbor != NULL) {
        link_transmitted(&neighbors->slots[slot].neighbor->link, token >> TOKEN_SLOT_BITS, tx);
    }
}
