#include "node/session/sessions.h"

#include <string.h>

#include "node/session/listing.h"
#include "node/session/path.h"

/* A neighbour is forgotten after this many timeout units. Until then its link keeps its estimate.
 */
enum {
    FORGET_AFTER = 120
};

/* Comparing a name with all the others costs a pass over the table, so few packets do it. */
enum {
    /* A link's first so many packets all do. By their end, a former run of the node is silent. */
    NAME_CHECKED_FIRST = 24,
    /* After those, one packet in this many does. */
    NAME_CHECKED_EVERY = 256,
    /* While the name is a duplicate, one packet in this many does. */
    DUPLICATE_CHECKED_EVERY = 8,
};

/* In case the reference keeps changing, there is a burst of news only once in so many intervals. */
static const int64_t news_cost_intervals = 32;
/* After a rest, this many bursts of news may follow each other. */
static const int64_t news_in_a_row = 8;

static void take_identity(struct sessions *sessions)
{
    do {
        sessions->id = random_bits(&sessions->random);
    } while (sessions->id == 0);
}

void sessions_init(struct sessions *sessions, const struct node_config *config,
                   struct outbox *outbox, size_t edge_size, uint64_t seed, int64_t now_ns)
{
    *sessions = (struct sessions){
        .config = config,
        .outbox = outbox,
        .random = {seed},
        .targets.due_ns = NS_NEVER,
        .neighbors.edge_size = edge_size,
        .bursts = {now_ns},
    };
    answers_init(&sessions->answers, now_ns);
    take_identity(sessions);
}

void sessions_finish(struct sessions *sessions)
{
    neighbors_finish(&sessions->neighbors);
    targets_finish(&sessions->targets);
}

void sessions_restart(struct sessions *sessions, uint64_t novelty, int64_t now_ns)
{
    neighbors_finish(&sessions->neighbors);
    sessions->random = (struct random){random_bits(&sessions->random) ^ novelty};
    take_identity(sessions);
    answers_clear(&sessions->answers);
    targets_restart(&sessions->targets, now_ns);
}

int sessions_set_targets(struct sessions *sessions, const struct node_target *targets, size_t count,
                         int64_t now_ns)
{
    const int error = targets_replace(&sessions->targets, targets, count, now_ns);
    listing_renew(&sessions->neighbors, &sessions->targets);
    return error;
}

struct neighbor *sessions_welcome(struct sessions *sessions, const struct packet *packet,
                                  const struct path *path, int64_t now_ns)
{
    struct neighbor *neighbor =
        neighbors_add(&sessions->neighbors, packet->sender, sessions->config->interval_ns, now_ns);
    if (neighbor == NULL) {
        outbox_count(sessions->outbox, COUNT_TABLE_FULL);
        outbox_say(sessions->outbox, now_ns, TOPIC_LIMIT, true,
                   "no room for another neighbor: the limit is %d", NODE_MAX_NEIGHBORS);
        return NULL;
    }
    path_start(neighbor, path);
    neighbor->forgotten_counter = sessions->forgotten_counter;
    neighbor->lists_us = packet->type == PACKET_DATA;
    brevity_start(&neighbor->brevity, packet);
    sessions_burst(sessions, neighbor, BURST_NEW_LINK, now_ns);
    if (neighbor->brevity.agreed) {
        /* Its first stamped packet must wait behind a whole one, so that one leaves early. */
        int64_t *due_ns = &sessions->neighbors.slots[neighbor->slot].due_ns;
        *due_ns -= (*due_ns - now_ns) / 2;
    }
    return neighbor;
}

static void move(struct sessions *sessions, struct neighbor *neighbor, const struct path *path,
                 int64_t now_ns)
{
    if (path_move(neighbor, path, sessions->config->interval_ns, now_ns)) {
        outbox_say(sessions->outbox, now_ns, TOPIC_NEIGHBOR, false,
                   "the link to neighbor %s moves to %s", neighbor->name,
                   address_format(&path->remote).text);
        sessions_remeasure(sessions, neighbor, now_ns);
    }
}

struct neighbor *sessions_reached(struct sessions *sessions, struct target *target,
                                  const struct packet *answer, const struct path *path,
                                  int64_t round_trip_ns, int64_t now_ns)
{
    const int64_t interval_ns = sessions->config->interval_ns;
    struct neighbor *neighbor = neighbors_find(&sessions->neighbors, answer->sender);
    if (neighbor == NULL) {
        neighbor = sessions_welcome(sessions, answer, path, now_ns);
    } else if (neighbor_is_silent(neighbor, now_ns)) {
        path_start(neighbor, path);
        neighbor->heard_ns = now_ns;
        sessions_burst(sessions, neighbor, BURST_REVIVED_LINK, now_ns);
    } else if ((!neighbor->listed && !neighbor->lists_us) ||
               path_is_quicker(neighbor, path, round_trip_ns, now_ns)) {
        /* Without a listing at either end, this address has replaced the one that the link uses. */
        move(sessions, neighbor, path, now_ns);
    }
    if (neighbor != NULL) {
        listing_answered(&sessions->neighbors, &sessions->targets, target, neighbor,
                         answer->echo_counter, timeout_unit_ns(interval_ns), now_ns);
    }
    return neighbor;
}

void sessions_heard_nonsense(struct sessions *sessions, struct neighbor *neighbor, int64_t now_ns)
{
    outbox_count(sessions->outbox, COUNT_NONSENSE);
    neighbor->nonsense_ns = now_ns;
    outbox_say(sessions->outbox, now_ns, TOPIC_NONSENSE, true,
               "neighbor %s%sat %s is set aside: it sends impossible values", neighbor->name,
               neighbor->name[0] != '\0' ? " " : "", address_format(&neighbor->path.remote).text);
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
    neighbor->clock = packet->clock;
    neighbor->heard_ns = neighbor->belief_ns = now_ns;
    /* Most of a belief is room for adverts that are not there. */
    memcpy(&neighbor->belief, &packet->belief,
           offsetof(struct belief, adverts) + packet->belief.advert_count * sizeof(struct advert));
    if (is_new || neighbor->silence_logged) {
        outbox_say(sessions->outbox, now_ns, TOPIC_NEIGHBOR, false, "neighbor %s at %s %s",
                   neighbor->name, address_format(&neighbor->path.remote).text,
                   is_new ? "answers" : "is back");
        neighbor->silence_logged = false;
    }
    if (++neighbor->received <= NAME_CHECKED_FIRST ||
        neighbor->received %
                (neighbor->duplicate_name ? DUPLICATE_CHECKED_EVERY : NAME_CHECKED_EVERY) ==
            0) {
        check_name(sessions, neighbor, now_ns);
    }
}

static bool is_wanted(const struct sessions *sessions, const struct neighbor *neighbor,
                      int64_t now_ns)
{
    const int64_t unit_ns = neighbor_timeout_unit_ns(neighbor, sessions->config->interval_ns);
    const int64_t last_sign_ns = ns_max(neighbor->heard_ns, neighbor->nonsense_ns);
    return listing_is_wanted(neighbor, now_ns) && now_ns - last_sign_ns < FORGET_AFTER * unit_ns;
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
        } else if (neighbor_is_silent(neighbor, now_ns) && !neighbor->silence_logged &&
                   neighbor->name[0] != '\0' &&
                   !neighbor_lately(neighbor, neighbor->nonsense_ns, now_ns)) {
            neighbor->silence_logged = true;
            outbox_say(sessions->outbox, now_ns, TOPIC_NEIGHBOR, true,
                       "neighbor %s at %s is silent", neighbor->name,
                       address_format(&neighbor->path.remote).text);
        }
    }
}

void sessions_burst(struct sessions *sessions, struct neighbor *neighbor, unsigned packets,
                    int64_t now_ns)
{
    struct neighbor_slot *slot = &sessions->neighbors.slots[neighbor->slot];
    slot->due_ns = pace_burst(&neighbor->pace, packets, slot->due_ns, sessions->config->interval_ns,
                              &sessions->random, now_ns);
}

static bool may_tell_news(struct sessions *sessions, int64_t now_ns)
{
    return budget_take(&sessions->bursts, news_cost_intervals * sessions->config->interval_ns,
                       news_in_a_row, now_ns);
}

void sessions_remeasure(struct sessions *sessions, struct neighbor *neighbor, int64_t now_ns)
{
    if (may_tell_news(sessions, now_ns)) {
        sessions_burst(sessions, neighbor, BURST_NEWS, now_ns);
    }
}

void sessions_announce(struct sessions *sessions, int64_t now_ns)
{
    if (!may_tell_news(sessions, now_ns)) {
        return;
    }
    FOR_EACH_NEIGHBOR (neighbor, &sessions->neighbors) {
        if (!neighbor_is_silent(neighbor, now_ns)) {
            sessions_burst(sessions, neighbor, BURST_NEWS, now_ns);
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

uint64_t sessions_next_counter(struct sessions *sessions)
{
    return ++sessions->counter;
}

void sessions_interpose(struct sessions *sessions, struct neighbor *neighbor, int64_t now_ns)
{
    struct neighbor_slot *slot = &sessions->neighbors.slots[neighbor->slot];
    slot->due_ns = pace_interpose(&neighbor->pace, slot->due_ns, now_ns);
}

struct neighbor *sessions_take_due(struct sessions *sessions, int64_t now_ns, bool *interposed)
{
    struct neighbor_slot *slot;
    while ((slot = neighbors_next_due(&sessions->neighbors)) != NULL && slot->due_ns <= now_ns) {
        struct neighbor *neighbor = slot->neighbor;
        *interposed = neighbor->pace.interposed;
        if (*interposed) {
            slot->due_ns = pace_resume(&neighbor->pace, now_ns);
            return neighbor;
        }
        slot->due_ns = pace_advance(&neighbor->pace, slot->due_ns, sessions->config->interval_ns,
                                    &sessions->random, now_ns);
        if (!neighbor->listed || !neighbor_is_silent(neighbor, now_ns) ||
            neighbor_lately(neighbor, neighbor->nonsense_ns, now_ns)) {
            listing_note_sent(neighbor);
            return neighbor;
        }
        /* Calls take the place of data: whoever has the address now can answer those. */
        targets_recall(&sessions->targets, neighbor->id, now_ns);
    }
    return NULL;
}

int64_t sessions_deadline(const struct sessions *sessions)
{
    const struct neighbor_slot *slot = neighbors_next_due(&sessions->neighbors);
    return ns_min(slot != NULL ? slot->due_ns : NS_NEVER, sessions->targets.due_ns);
}
