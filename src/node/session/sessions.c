/* The life of the table of neighbours. admit.c handles what comes in, and pacing.c what goes out.
 */
#include "node/session/sessions.h"

#include <string.h>

enum {
    FORGET_AFTER_INTERVALS = 120,
};

static void take_identity(struct sessions *sessions)
{
    do {
        sessions->id = random_bits(&sessions->random);
    } while (sessions->id == 0);
}

void sessions_init(struct sessions *sessions, const struct node_config *config,
                   struct outbox *outbox, uint64_t seed, int64_t now_ns)
{
    *sessions = (struct sessions){
        .config = config,
        .outbox = outbox,
        .random = {seed},
        .targets.due_ns = NS_NEVER,
        .answers_paid_ns = now_ns,
        .bursts_paid_ns = now_ns,
    };
    take_identity(sessions);
}

void sessions_finish(struct sessions *sessions)
{
    neighbors_finish(&sessions->neighbors);
    targets_finish(&sessions->targets);
}

void sessions_restart(struct sessions *sessions, int64_t now_ns)
{
    neighbors_finish(&sessions->neighbors);
    take_identity(sessions);
    sessions->answers_out = sessions->answers_in;
    for (size_t i = 0; i < sessions->targets.count; i++) {
        struct target *target = &sessions->targets.list[i];
        target->id = 0;
        target->call_count = 0;
        target->due_ns = target->resolved ? now_ns : NS_NEVER;
    }
    sessions->targets.due_ns = now_ns;
}

int sessions_set_targets(struct sessions *sessions, const struct node_target *targets, size_t count,
                         int64_t now_ns)
{
    const int error = targets_replace(&sessions->targets, targets, count, now_ns);
    FOR_EACH_NEIGHBOR (neighbor, &sessions->neighbors) {
        neighbor->listed = targets_find(&sessions->targets, neighbor->id) != NULL;
    }
    return error;
}

void sessions_forget(struct sessions *sessions, struct neighbor *neighbor, int64_t now_ns)
{
    targets_recall(&sessions->targets, neighbor->id, now_ns);
    neighbors_remove(&sessions->neighbors, neighbor);
    sessions->forgotten_counter = sessions->counter;
}

/* A node that restarted has a new identity: only one that goes on speaking is a duplicate. */
static void check_name(struct sessions *sessions, struct neighbor *neighbor, int64_t now_ns)
{
    bool duplicate = strcmp(neighbor->name, sessions->config->name) == 0;
    struct neighbor *former = NULL;
    FOR_EACH_NEIGHBOR (other, &sessions->neighbors) {
        if (other == neighbor || strcmp(other->name, neighbor->name) != 0) {
            continue;
        }
        const bool outlived = other->heard_ns <= neighbor->created_ns;
        if (outlived && (neighbor_is_silent(other, now_ns) ||
                         address_equal(&other->path.remote, &neighbor->path.remote))) {
            former = other;
        } else if (!outlived && !neighbor_is_silent(other, now_ns)) {
            duplicate = other->duplicate_name = true;
        }
    }
    if (former != NULL) {
        sessions_forget(sessions, former, now_ns);
    }
    if (duplicate && !neighbor->duplicate_name) {
        outbox_say(sessions->outbox, now_ns, TOPIC_NAME, true,
                   "duplicate name: the node at %s is not the only one called %s; set `name`",
                   address_format(&neighbor->path.remote).text, neighbor->name);
    }
    neighbor->duplicate_name = duplicate;
}

void sessions_heard(struct sessions *sessions, struct neighbor *neighbor,
                    const struct packet *packet, int64_t now_ns)
{
    const bool is_new = neighbor->name[0] == '\0';
    memcpy(neighbor->name, packet->name, sizeof neighbor->name);
    neighbor->role = packet->role;
    neighbor->algorithm = packet->algorithm;
    neighbor->interval_ns = packet->interval_ns;
    neighbor->lists_us = packet->listed;
    neighbor->natural_size = packet->natural_size;
    neighbor->heard_ns = now_ns;
    if (is_new || neighbor->missed) {
        outbox_say(sessions->outbox, now_ns, TOPIC_NEIGHBOR, false, "neighbor %s at %s %s",
                   neighbor->name, address_format(&neighbor->path.remote).text,
                   is_new ? "answers" : "is back");
        neighbor->missed = false;
    }
    /* Comparing names costs a pass over the table, so only young links do it for every packet. */
    if (++neighbor->received <= 24 ||
        neighbor->received % (neighbor->duplicate_name ? 8 : 256) == 0) {
        check_name(sessions, neighbor, now_ns);
    }
}

static bool is_wanted(const struct sessions *sessions, const struct neighbor *neighbor,
                      int64_t now_ns)
{
    const int64_t unit_ns = neighbor_patience_ns(neighbor, sessions->config->interval_ns);
    const int64_t last_sign_ns = ns_max(neighbor->heard_ns, neighbor->nonsense_ns);
    return (neighbor->listed || neighbor->lists_us) &&
           now_ns - last_sign_ns < FORGET_AFTER_INTERVALS * unit_ns;
}

void sessions_tidy(struct sessions *sessions, int64_t now_ns)
{
    for (size_t i = 0; i < sessions->neighbors.slot_count; i++) {
        struct neighbor *neighbor = sessions->neighbors.slots[i].neighbor;
        if (neighbor == NULL) {
            continue;
        }
        if (!is_wanted(sessions, neighbor, now_ns)) {
            sessions_forget(sessions, neighbor, now_ns);
        } else if (neighbor_is_silent(neighbor, now_ns) && !neighbor->missed &&
                   neighbor->name[0] != '\0' &&
                   !neighbor_lately(neighbor, neighbor->nonsense_ns, now_ns)) {
            neighbor->missed = true;
            outbox_say(sessions->outbox, now_ns, TOPIC_NEIGHBOR, true,
                       "neighbor %s at %s is silent", neighbor->name,
                       address_format(&neighbor->path.remote).text);
        }
    }
}
