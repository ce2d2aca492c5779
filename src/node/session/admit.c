#include "node/session/admit.h"

/* In timeout units. */
enum {
    ONE_WAY_SHOWN_FOR = 4, /* after a call from a target; it calls once a unit */
    SELF_RECHECK_AFTER = 64,
};

static void on_call(struct sessions *sessions, const struct packet *packet, const struct path *path,
                    int64_t now_ns)
{
    struct neighbor *neighbor = neighbors_find(&sessions->neighbors, packet->sender);
    if (neighbor != NULL && packet->counter > neighbor->handshake.counter) {
        neighbor->handshake.called_ns = now_ns;
    }
    targets_note_trouble(&sessions->targets, &path->remote, NEIGHBOR_ONE_WAY,
                         now_ns +
                             ONE_WAY_SHOWN_FOR * timeout_unit_ns(sessions->config->interval_ns));
    answers_add(&sessions->answers, packet, path, now_ns);
}

static void on_call_answered(struct sessions *sessions, struct target *target,
                             const struct packet *packet, const struct path *path, int64_t now_ns)
{
    struct neighbor *neighbor = sessions_reached(sessions, target, packet, path, now_ns);
    if (neighbor != NULL && packet->counter > neighbor->handshake.counter) {
        neighbor->handshake.counter = packet->counter;
    }
}

/* Our data was not fresh to the receiver: it has forgotten us, or has restarted. */
static void on_data_answered(struct sessions *sessions, const struct packet *packet, int64_t now_ns)
{
    FOR_EACH_NEIGHBOR (neighbor, &sessions->neighbors) {
        if (!link_has_sent(&neighbor->link, packet->echo_counter)) {
            continue;
        }
        if (neighbor->id != packet->sender) {
            if (packet->echo_counter > neighbor->handshake.echo_counter) {
                sessions_forget(sessions, neighbor, now_ns);
            }
        } else if (packet->counter > neighbor->handshake.counter) {
            neighbor->handshake.counter = packet->counter;
            sessions_burst(sessions, neighbor, BURST_NEW_LINK, now_ns);
        }
        return;
    }
    sessions->outbox->counters[COUNT_REPLAYED]++;
}

static struct neighbor *on_data(struct sessions *sessions, const struct packet *packet,
                                const struct path *path, int64_t now_ns)
{
    const bool echoes =
        packet->echo_sender == sessions->id && packet->echo_counter <= sessions->counter;
    struct neighbor *neighbor = neighbors_find(&sessions->neighbors, packet->sender);
    if (neighbor == NULL && packet->listed) {
        if (echoes && packet->echo_counter > sessions->forgotten_counter) {
            neighbor = sessions_welcome(sessions, packet, path, now_ns);
        } else {
            answers_add(&sessions->answers, packet, path, now_ns);
        }
    }
    if (neighbor == NULL || !echoes || packet->counter <= neighbor->handshake.counter) {
        sessions->outbox->counters[COUNT_REPLAYED]++;
        return NULL;
    }
    neighbor->handshake.counter = packet->counter;
    if (packet->echo_counter > neighbor->handshake.echo_counter) {
        neighbor->handshake.echo_counter = packet->echo_counter;
        neighbor->handshake.echoed_ns = now_ns;
    }
    sessions_follow_path(sessions, neighbor, path, now_ns);
    return neighbor;
}

static void on_own_packet(struct sessions *sessions, const struct packet *packet, int64_t now_ns)
{
    struct target *target = targets_answered(&sessions->targets, packet->counter);
    if (target == NULL) {
        sessions->outbox->counters[COUNT_REPLAYED]++;
        return;
    }
    /* The address may pass to another node, or the call may only have been reflected. */
    const bool known = target->id == sessions->id;
    targets_reached_self(&sessions->targets, target, sessions->id,
                         now_ns +
                             SELF_RECHECK_AFTER * timeout_unit_ns(sessions->config->interval_ns));
    if (!known) {
        outbox_say(sessions->outbox, now_ns, TOPIC_NEIGHBOR, false,
                   "the neighbor at %s is this node itself, and is left out",
                   address_format(&target->address).text);
    }
}

struct neighbor *admit_packet(struct sessions *sessions, const struct packet *packet,
                              const struct path *path, int64_t now_ns)
{
    if (packet->sender == sessions->id) {
        on_own_packet(sessions, packet, now_ns);
    } else if (packet->type == PACKET_DATA) {
        return on_data(sessions, packet, path, now_ns);
    } else if (packet->type == PACKET_CALL) {
        on_call(sessions, packet, path, now_ns);
    } else if (packet->echo_sender != sessions->id) {
        sessions->outbox->counters[COUNT_REPLAYED]++;
    } else {
        struct target *target = targets_answered(&sessions->targets, packet->echo_counter);
        if (target != NULL) {
            on_call_answered(sessions, target, packet, path, now_ns);
        } else {
            on_data_answered(sessions, packet, now_ns);
        }
    }
    return NULL;
}
