/*
 * Which authentic packets to believe. A packet is fresh if it echoes this run's identity and a
 * counter that only a live peer can have seen. Anything else earns at most an answer, which keeps
 * no state and is no longer than what provoked it.
 */
#include "node/session/sessions.h"

enum {
    NEW_LINK_BURST = 16,
    REVIVED_LINK_BURST = 4,
};

static const int64_t answer_cost_ns = NS_PER_MS;
static const int64_t answer_credit_ns = NS_PER_S;

static void answer(struct sessions *sessions, const struct packet *packet, const struct path *path,
                   int64_t now_ns)
{
    const int64_t paid_ns = ns_max(sessions->answers_paid_ns, now_ns) + answer_cost_ns;
    if (paid_ns - now_ns > answer_credit_ns ||
        sessions->answers_in - sessions->answers_out == SESSIONS_ANSWERS) {
        return;
    }
    sessions->answers_paid_ns = paid_ns;
    sessions->answers[sessions->answers_in++ % SESSIONS_ANSWERS] =
        (struct answer){*path, packet->sender, packet->counter};
}

static struct neighbor *welcome(struct sessions *sessions, const struct packet *packet,
                                const struct path *path, int64_t now_ns)
{
    struct neighbor *neighbor =
        neighbors_add(&sessions->neighbors, packet->sender, sessions->config->interval_ns, now_ns);
    if (neighbor == NULL) {
        sessions->outbox->counters[COUNT_TABLE_FULL]++;
        outbox_say(sessions->outbox, now_ns, TOPIC_LIMIT, true,
                   "no room for another neighbor: the limit is %d", NODE_MAX_NEIGHBORS);
        return NULL;
    }
    neighbor->path = *path;
    neighbor->lists_us = packet->type == PACKET_DATA;
    sessions_burst(sessions, neighbor, NEW_LINK_BURST, now_ns);
    return neighbor;
}

static void on_call(struct sessions *sessions, const struct packet *packet, const struct path *path,
                    int64_t now_ns)
{
    struct neighbor *neighbor = neighbors_find(&sessions->neighbors, packet->sender);
    if (neighbor != NULL && packet->counter > neighbor->counter) {
        neighbor->called_ns = now_ns;
    }
    targets_note_trouble(&sessions->targets, &path->remote, NEIGHBOR_ONE_WAY,
                         now_ns + 4 * patience_ns(sessions->config->interval_ns));
    answer(sessions, packet, path, now_ns);
}

static void on_call_answered(struct sessions *sessions, struct target *target,
                             const struct packet *packet, const struct path *path, int64_t now_ns)
{
    struct neighbor *neighbor = neighbors_find(&sessions->neighbors, packet->sender);
    if (neighbor == NULL) {
        neighbor = welcome(sessions, packet, path, now_ns);
    } else if (neighbor_is_silent(neighbor, now_ns)) {
        neighbor->path = *path;
        neighbor->heard_ns = now_ns;
        sessions_burst(sessions, neighbor, REVIVED_LINK_BURST, now_ns);
    }
    if (neighbor == NULL) {
        return;
    }
    const uint64_t former_id = target->id;
    target->id = neighbor->id;
    target->due_ns = NS_NEVER;
    target->trouble_ends_ns = now_ns;
    neighbor->listed = true;
    neighbor->counter = packet->counter > neighbor->counter ? packet->counter : neighbor->counter;

    struct neighbor *former =
        former_id != 0 ? neighbors_find(&sessions->neighbors, former_id) : NULL;
    if (former != NULL && former != neighbor) {
        former->listed = targets_find(&sessions->targets, former_id) != NULL;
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
            if (packet->echo_counter > neighbor->echo_counter) {
                sessions_forget(sessions, neighbor, now_ns);
            }
        } else if (packet->counter > neighbor->counter) {
            neighbor->counter = packet->counter;
            sessions_burst(sessions, neighbor, NEW_LINK_BURST, now_ns);
        }
        return;
    }
    sessions->outbox->counters[COUNT_REPLAYED]++;
}

/*
 * Two hosts with several addresses each must use one path both ways, or it would be asymmetric.
 * The lower identity keeps its choice for as long as its packets get through.
 */
static void follow_path(const struct sessions *sessions, struct neighbor *neighbor,
                        const struct path *path, int64_t now_ns)
{
    const int64_t unit_ns = neighbor_patience_ns(neighbor, sessions->config->interval_ns);
    if (sessions->id > neighbor->id || now_ns - neighbor->echoed_ns > 3 * unit_ns ||
        address_equal(&neighbor->path.remote, &path->remote)) {
        neighbor->path = *path;
    }
}

static struct neighbor *on_data(struct sessions *sessions, const struct packet *packet,
                                const struct path *path, int64_t now_ns)
{
    const bool echoes =
        packet->echo_sender == sessions->id && packet->echo_counter <= sessions->counter;
    struct neighbor *neighbor = neighbors_find(&sessions->neighbors, packet->sender);
    if (neighbor == NULL && packet->listed) {
        if (echoes && packet->echo_counter > sessions->forgotten_counter) {
            neighbor = welcome(sessions, packet, path, now_ns);
        } else {
            answer(sessions, packet, path, now_ns);
        }
    }
    if (neighbor == NULL || !echoes || packet->counter <= neighbor->counter) {
        sessions->outbox->counters[COUNT_REPLAYED]++;
        return NULL;
    }
    neighbor->counter = packet->counter;
    if (packet->echo_counter > neighbor->echo_counter) {
        neighbor->echo_counter = packet->echo_counter;
        neighbor->echoed_ns = now_ns;
    }
    follow_path(sessions, neighbor, path, now_ns);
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
    target->due_ns = now_ns + 64 * patience_ns(sessions->config->interval_ns);
    sessions->targets.due_ns = ns_min(sessions->targets.due_ns, target->due_ns);
    if (target->id == sessions->id) {
        return;
    }
    target->id = sessions->id;
    outbox_say(sessions->outbox, now_ns, TOPIC_NEIGHBOR, false,
               "the neighbor at %s is this node itself, and is left out",
               address_format(&target->address).text);
}

struct neighbor *sessions_admit(struct sessions *sessions, const struct packet *packet,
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
