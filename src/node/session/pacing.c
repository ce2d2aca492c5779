/*
 * When packets leave. Each link has a timer of its own with a random phase: a packet sent in reply
 * or in a batch would find warmer caches or a fuller queue than its opposite, and bias the link.
 */
#include <string.h>

#include "node/session/sessions.h"

enum {
    SHORT_BURST = 6
};

static const int64_t burst_gap_ns = NS_PER_S / 10;
/* In the long run, one announcement in this many intervals; at first, this many in a row. */
static const int64_t announce_cost_intervals = 32;
static const int64_t announce_credit = 8;

static int64_t some_of(struct sessions *sessions, int64_t span_ns)
{
    return ns_round(random_uniform(&sessions->random) * (double)span_ns);
}

void sessions_burst(struct sessions *sessions, struct neighbor *neighbor, unsigned packets,
                    int64_t now_ns)
{
    struct neighbor_slot *slot = &sessions->neighbors.slots[neighbor->slot];
    neighbor->burst = packets > neighbor->burst ? packets : neighbor->burst;
    neighbor->gap_ns = ns_min(burst_gap_ns, sessions->config->interval_ns);
    if (slot->due_ns > now_ns + neighbor->gap_ns) {
        slot->due_ns = now_ns + some_of(sessions, neighbor->gap_ns);
    }
}

static bool pay_for_burst(struct sessions *sessions, int64_t now_ns)
{
    const int64_t cost_ns = announce_cost_intervals * sessions->config->interval_ns;
    const int64_t paid_ns = ns_max(sessions->bursts_paid_ns, now_ns) + cost_ns;
    if (paid_ns - now_ns > announce_credit * cost_ns) {
        return false;
    }
    sessions->bursts_paid_ns = paid_ns;
    return true;
}

void sessions_remeasure(struct sessions *sessions, struct neighbor *neighbor, int64_t now_ns)
{
    if (pay_for_burst(sessions, now_ns)) {
        sessions_burst(sessions, neighbor, SHORT_BURST, now_ns);
    }
}

void sessions_announce(struct sessions *sessions, int64_t now_ns)
{
    if (!pay_for_burst(sessions, now_ns)) {
        return;
    }
    FOR_EACH_NEIGHBOR (neighbor, &sessions->neighbors) {
        if (!neighbor_is_silent(neighbor, now_ns)) {
            sessions_burst(sessions, neighbor, SHORT_BURST, now_ns);
        }
    }
}

void sessions_repace(struct sessions *sessions, int64_t now_ns)
{
    FOR_EACH_NEIGHBOR (neighbor, &sessions->neighbors) {
        /* The peer times us out by the interval it last heard of, so it must hear of this soon. */
        sessions_burst(sessions, neighbor, 1, now_ns);
    }
}

bool sessions_next_greeting(struct sessions *sessions, int64_t now_ns, struct packet *packet,
                            struct path *path)
{
    if (sessions->answers_out != sessions->answers_in) {
        const struct answer *answer =
            &sessions->answers[sessions->answers_out++ % SESSIONS_ANSWERS];
        *path = answer->path;
        *packet = (struct packet){.type = PACKET_ANSWER,
                                  .echo_sender = answer->echo_sender,
                                  .echo_counter = answer->echo_counter};
    } else {
        const struct target *target = targets_call(&sessions->targets, sessions->counter + 1,
                                                   sessions->config->interval_ns, now_ns);
        if (target == NULL) {
            return false;
        }
        *path = (struct path){.remote = target->address};
        *packet = (struct packet){.type = PACKET_CALL};
    }
    packet->sender = sessions->id;
    packet->counter = ++sessions->counter;
    return true;
}

/* After a burst the gap doubles up to the interval, while the rate estimate catches up with it. */
static void plan_next(struct sessions *sessions, struct neighbor_slot *slot, int64_t now_ns)
{
    struct neighbor *neighbor = slot->neighbor;
    const int64_t interval_ns = sessions->config->interval_ns;
    int64_t gap_ns = neighbor->gap_ns;
    if (neighbor->burst > 0) {
        neighbor->burst--;
    } else if (2 * gap_ns < interval_ns) {
        gap_ns = neighbor->gap_ns *= 2;
    } else if (gap_ns != interval_ns) {
        neighbor->gap_ns = interval_ns;
        gap_ns += some_of(sessions, interval_ns);
    }
    /*
     * No two links may stay in step: the second packet would always find the way warmed by the
     * first, and a NIC would stamp only one of them.
     */
    gap_ns += some_of(sessions, gap_ns / 256);
    const int64_t former_jitter_ns = neighbor->jitter_ns;
    neighbor->jitter_ns = some_of(sessions, gap_ns / 32);
    gap_ns += neighbor->jitter_ns - ns_min(former_jitter_ns, gap_ns / 32);
    slot->due_ns = slot->due_ns + gap_ns > now_ns ? slot->due_ns + gap_ns : now_ns + gap_ns;
}

struct neighbor *sessions_next_data(struct sessions *sessions, int64_t now_ns,
                                    struct packet *packet)
{
    struct neighbor_slot *slot;
    while ((slot = neighbors_next_due(&sessions->neighbors)) != NULL && slot->due_ns <= now_ns) {
        struct neighbor *neighbor = slot->neighbor;
        plan_next(sessions, slot, now_ns);
        if (neighbor->listed && neighbor_is_silent(neighbor, now_ns) &&
            !neighbor_lately(neighbor, neighbor->nonsense_ns, now_ns)) {
            /* Calls take the place of data: whoever has the address now can answer those. */
            targets_recall(&sessions->targets, neighbor->id, now_ns);
            continue;
        }
        *packet = (struct packet){
            .type = PACKET_DATA,
            .sender = sessions->id,
            .counter = ++sessions->counter,
            .echo_sender = neighbor->id,
            .echo_counter = neighbor->counter,
            .role = sessions->config->role,
            .algorithm = sessions->config->algorithm,
            .interval_ns = sessions->config->interval_ns,
            .listed = neighbor->listed,
        };
        memcpy(packet->name, sessions->config->name, sizeof packet->name);
        link_send(&neighbor->link, packet);
        return neighbor;
    }
    return NULL;
}

int64_t sessions_deadline(const struct sessions *sessions)
{
    const struct neighbor_slot *slot = neighbors_next_due(&sessions->neighbors);
    return ns_min(slot != NULL ? slot->due_ns : NS_NEVER, sessions->targets.due_ns);
}
