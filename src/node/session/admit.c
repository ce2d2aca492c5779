#include "node/session/admit.h"

#include "node/session/listing.h"
#include "node/session/path.h"

enum {
    /* A target that calls us but does not answer shows as one-way for this many timeout units. */
    ONE_WAY_SHOWN_FOR = 4,
    /*
     * An address that led to this node itself is called again after this many timeout units. It may
     * have passed to another node, or somebody may have reflected the call.
     */
    SELF_RECHECK_AFTER = 32,
};

/* An answer from another address counts once the one called has left this many calls unanswered. */
enum {
    CALLS_BEFORE_PROXY = 2
};

static void count_replay(struct sessions *sessions)
{
    outbox_count(sessions->outbox, COUNT_REPLAYED);
}

static void on_call(struct sessions *sessions, const struct packet *packet,
                    const struct arrival *arrival)
{
    struct neighbor *neighbor = neighbors_find(&sessions->neighbors, packet->sender);
    if (neighbor != NULL && packet->counter > neighbor->handshake.counter) {
        neighbor->handshake.called_ns = arrival->now_ns;
    }
    targets_note_trouble(&sessions->targets, &arrival->path->remote, NEIGHBOR_ONE_WAY,
                         arrival->now_ns +
                             ONE_WAY_SHOWN_FOR * timeout_unit_ns(sessions->config->interval_ns));
    answers_add(&sessions->answers, packet, arrival);
}

/*
 * An answer from another address than the one called comes from a proxy, or from a node that was
 * sent a copy of the call. So it counts only once the address itself has stayed silent.
 */
static void on_call_answered(struct sessions *sessions, struct target *target, int64_t sent_ns,
                             const struct packet *packet, const struct arrival *arrival)
{
    if (!address_equal(&target->address, &arrival->path->remote) &&
        target->unanswered <= CALLS_BEFORE_PROXY) {
        count_replay(sessions);
        return;
    }
    const int64_t round_trip_ns = ns_sub(arrival->rx_ns, sent_ns + packet->held_ns);
    struct neighbor *neighbor =
        sessions_reached(sessions, target, packet, arrival->path, round_trip_ns, arrival->now_ns);
    if (neighbor != NULL && packet->counter > neighbor->handshake.counter) {
        neighbor->handshake.counter = packet->counter;
    }
}

/*
 * Another node has answered data that was meant for this neighbour. It may be the neighbour after a
 * restart, or one that was sent a copy. A call to the address will tell.
 */
static void on_stranger(struct sessions *sessions, const struct neighbor *neighbor,
                        const struct packet *packet, const struct arrival *arrival)
{
    const struct target *target = targets_find(&sessions->targets, neighbor->id);
    if (target != NULL && packet->sender != target->former_id &&
        packet->echo_counter > neighbor->handshake.echo_counter &&
        address_equal(&neighbor->path.remote, &arrival->path->remote)) {
        targets_recall(&sessions->targets, neighbor->id, arrival->now_ns);
    } else {
        count_replay(sessions);
    }
}

/* Our data was not fresh to the receiver: it has forgotten us, or has restarted. */
static void on_data_answered(struct sessions *sessions, const struct packet *packet,
                             const struct arrival *arrival)
{
    FOR_EACH_NEIGHBOR (neighbor, &sessions->neighbors) {
        if (!link_has_sent(&neighbor->link, packet->echo_counter)) {
            continue;
        }
        if (neighbor->id != packet->sender) {
            on_stranger(sessions, neighbor, packet, arrival);
        } else if (packet->counter > neighbor->handshake.counter) {
            neighbor->handshake.counter = packet->counter;
            sessions_burst(sessions, neighbor, BURST_NEW_LINK, arrival->now_ns);
        }
        return;
    }
    count_replay(sessions);
}

static void on_answer(struct sessions *sessions, const struct packet *packet,
                      const struct arrival *arrival)
{
    int64_t sent_ns;
    struct target *target = targets_called(&sessions->targets, packet->echo_counter, &sent_ns);
    if (packet->echo_sender != sessions->id) {
        count_replay(sessions);
    } else if (target != NULL) {
        on_call_answered(sessions, target, sent_ns, packet, arrival);
    } else {
        on_data_answered(sessions, packet, arrival);
    }
}

/*
 * The echo never goes back either. That keeps out recordings of a neighbour whose own counter has
 * gone back, after we had forgotten it.
 */
static bool is_fresh(const struct sessions *sessions, const struct neighbor *neighbor,
                     const struct packet *packet)
{
    return packet->echo_sender == sessions->id && packet->counter > neighbor->handshake.counter &&
           packet->echo_counter >= neighbor->handshake.echo_counter &&
           packet->echo_counter > neighbor->forgotten_counter;
}

static struct neighbor *on_data(struct sessions *sessions, const struct packet *packet,
                                const struct arrival *arrival)
{
    const int64_t now_ns = arrival->now_ns;
    struct neighbor *neighbor = neighbors_find(&sessions->neighbors, packet->sender);
    if (neighbor == NULL && packet->listed) {
        if (packet->echo_sender == sessions->id &&
            packet->echo_counter > sessions->forgotten_counter) {
            neighbor = sessions_welcome(sessions, packet, arrival->path, now_ns);
        } else {
            answers_add(&sessions->answers, packet, arrival);
        }
    }
    if (neighbor == NULL || !is_fresh(sessions, neighbor, packet)) {
        count_replay(sessions);
        return NULL;
    }
    neighbor->handshake.counter = packet->counter;
    if (packet->echo_counter > neighbor->handshake.echo_counter) {
        neighbor->handshake.echo_counter = packet->echo_counter;
        neighbor->handshake.echoed_ns = now_ns;
    }
    path_follow(neighbor, arrival->path, sessions->id, sessions->config->interval_ns, now_ns);
    listing_heard(&sessions->neighbors, &sessions->targets, neighbor, packet,
                  &arrival->path->remote);
    return neighbor;
}

static void on_own_packet(struct sessions *sessions, const struct packet *packet, int64_t now_ns)
{
    int64_t sent_ns;
    struct target *target = targets_called(&sessions->targets, packet->counter, &sent_ns);
    /* Anyone can reflect a call, so that must not take the target from a live neighbour. */
    const struct neighbor *neighbor =
        target != NULL && target->id != 0 ? neighbors_find(&sessions->neighbors, target->id) : NULL;
    if (target == NULL || (neighbor != NULL && !neighbor_is_silent(neighbor, now_ns))) {
        count_replay(sessions);
        return;
    }
    targets_reached(&sessions->targets, target, sessions->id,
                    now_ns + SELF_RECHECK_AFTER * timeout_unit_ns(sessions->config->interval_ns),
                    now_ns);
    if (target_note_self(target)) {
        outbox_say(sessions->outbox, now_ns, TOPIC_NEIGHBOR, false,
                   "the neighbor at %s is this node itself, and is left out",
                   address_format(&target->address).text);
    }
}

struct admission admit_packet(struct sessions *sessions, const struct packet *packet,
                              const struct arrival *arrival)
{
    struct admission admission = {0};
    if (packet->echo_sender == sessions->id && packet->echo_counter > sessions->counter) {
        admission.rewound = true;
    } else if (packet->sender == sessions->id) {
        on_own_packet(sessions, packet, arrival->now_ns);
    } else if (packet->type == PACKET_DATA) {
        admission.neighbor = on_data(sessions, packet, arrival);
    } else if (packet->type == PACKET_CALL) {
        on_call(sessions, packet, arrival);
    } else {
        on_answer(sessions, packet, arrival);
    }
    return admission;
}

/*
 * Surveys are checked against a counter of their own, because they may overtake data in the socket.
 * The echo may be of any packet since the link was made: an answer to a call as well as data.
 */
bool admit_survey(struct sessions *sessions, uint64_t sender, uint64_t counter,
                  uint64_t echo_sender, uint64_t echo_counter)
{
    struct neighbor *neighbor = neighbors_find(&sessions->neighbors, sender);
    if (neighbor == NULL || echo_sender != sessions->id ||
        echo_counter <= neighbor->forgotten_counter || echo_counter > sessions->counter ||
        counter <= neighbor->handshake.survey_counter) {
        count_replay(sessions);
        return false;
    }
    neighbor->handshake.survey_counter = counter;
    return true;
}
