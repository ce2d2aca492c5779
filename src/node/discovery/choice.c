#include "node/discovery/choice.h"

#include <limits.h>

#include "base/ns.h"

/* These count intervals, each taken as at least a second. */
enum {
    QUIET_AFTER = 3,   /* After so long without a packet, the peer's other addresses are probed. */
    REPROBE_AFTER = 8, /* While the link stays quiet, those probes are repeated this often. */
    DEAD_AFTER = 10,   /* After so long without a packet, another link takes its place. */
    KEPT_FOR = 30,     /* A link that meets no need is kept this long, in case the need returns. */
};

/*
 * So many peers are probed for each unmet need. More would find quicker links, but would crowd
 * everybody's links on the same few peers.
 */
enum {
    ROUTE_SAMPLE = 4,
    SPARE_SAMPLE = 6,
};

/* A reference counts as settled after this long. During an election it changes every 1 or 2 s. */
static const int64_t settling_ns = 4 * NS_PER_S;
/* What a peer has announced of its reference is believed for this long, since it may change. */
static const int64_t fresh_ns = 20 * NS_PER_S;

void choice_set_seeker(struct choice *choice, const struct seeker *seeker, int64_t interval_ns,
                       int64_t now_ns)
{
    if (seeker->position.reference != choice->needs.seeker.position.reference) {
        choice->reference_ns = now_ns;
    }
    choice->needs.seeker = *seeker;
    choice->unit_ns = ns_max(interval_ns, NS_PER_S);
}

bool choice_is_settled(const struct choice *choice, int64_t now_ns)
{
    return now_ns - choice->reference_ns >= settling_ns;
}

void choice_note_link(struct choice *choice, uint64_t id, struct position position,
                      bool depended_on, int64_t heard_ns)
{
    for (size_t i = 0; i < choice->count; i++) {
        struct chosen_link *link = &choice->links[i];
        if (link->id == id) {
            link->heard_ns = ns_max(link->heard_ns, heard_ns);
            link->depended_on = depended_on;
            peers_find(choice->peers, id)->position = position;
        }
    }
}

static bool is_older(const struct choice *choice, int64_t at_ns, int64_t units, int64_t now_ns)
{
    return now_ns - at_ns > units * choice->unit_ns;
}

static bool is_covered(const struct choice *choice, const struct chosen_link *link)
{
    return segments_cover(choice->needs.segments, link->interface, &link->address);
}

static void count_links(struct choice *choice, int64_t now_ns)
{
    choice->needs =
        (struct needs){.seeker = choice->needs.seeker, .segments = choice->needs.segments};
    size_t kept = 0;
    for (size_t i = 0; i < choice->count; i++) {
        struct chosen_link *link = &choice->links[i];
        struct peer *peer = peers_find(choice->peers, link->id);
        const bool dead = is_older(choice, link->heard_ns, DEAD_AFTER, now_ns);
        if (!dead && is_covered(choice, link) &&
            (needs_count(&choice->needs, peer) || link->depended_on)) {
            link->useful_ns = now_ns;
        }
        if (is_older(choice, link->useful_ns, KEPT_FOR, now_ns)) {
            peer->chosen = false;
            peer->absent |= dead;
            choice->changed = true;
        } else {
            choice->links[kept++] = *link;
        }
    }
    choice->count = kept;
}

/* A link moves to another address only if its own has failed, or takes over twice as long. */
static void move_link(struct choice *choice, struct chosen_link *link, struct peer *peer)
{
    const struct sighting *quickest = quickest_sighting(peer);
    const struct sighting *present = peer_sighting(peer, &link->address);
    if (quickest == NULL) {
        return;
    }
    if (present == NULL || present->round_trip_ns / 2 > quickest->round_trip_ns) {
        link->address = quickest->address;
        choice->changed = true;
    }
    link->interface = peer_sighting(peer, &link->address)->interface;
}

typedef bool peer_test(const struct choice *choice, const struct peer *peer, int64_t now_ns);

static bool is_route(const struct choice *choice, const struct peer *peer, int64_t now_ns)
{
    const struct needs *needs = &choice->needs;
    const bool fresh = peer->heard_ns >= choice->reference_ns && now_ns - peer->heard_ns < fresh_ns;
    return (needs->seeker.position.reference == 0 || choice_is_settled(choice, now_ns)) &&
           (needs_parent(needs, peer) || (fresh && needs_bridge(needs, peer)));
}

static bool is_spare(const struct choice *choice, const struct peer *peer, int64_t now_ns)
{
    (void)now_ns;
    return needs_spare(&choice->needs, peer);
}

static bool is_candidate(const struct choice *choice, const struct peer *peer, peer_test *fits,
                         int64_t now_ns)
{
    return choice->count < CHOICE_MOST_LINKS && !peer->chosen && !peer->full &&
           peer_is_present(peer, now_ns) && fits(choice, peer, now_ns);
}

/* The lower rank wins, and the round trip decides between equals. Only routes have a rank. */
static unsigned rank_of(const struct peer *peer, peer_test *fits)
{
    return fits == is_route ? peer->position.hops : 0;
}

static struct peer *best_auditioned(const struct choice *choice, peer_test *fits, int64_t now_ns)
{
    struct peer *best = NULL;
    for (size_t i = 0; i < choice->audition.count; i++) {
        struct peer *peer = peers_find(choice->peers, choice->audition.ids[i]);
        if (peer == NULL || quickest_sighting(peer) == NULL ||
            !is_candidate(choice, peer, fits, now_ns)) {
            continue;
        }
        if (best == NULL || rank_of(peer, fits) < rank_of(best, fits) ||
            (rank_of(peer, fits) == rank_of(best, fits) &&
             quickest_sighting(peer)->round_trip_ns < quickest_sighting(best)->round_trip_ns)) {
            best = peer;
        }
    }
    return best;
}

static void take_on(struct choice *choice, peer_test *fits, int64_t now_ns)
{
    for (struct peer *peer; (peer = best_auditioned(choice, fits, now_ns)) != NULL;) {
        const struct sighting *sighting = quickest_sighting(peer);
        choice->links[choice->count++] = (struct chosen_link){
            .id = peer->id,
            .address = sighting->address,
            .interface = sighting->interface,
            .heard_ns = now_ns,
            .useful_ns = now_ns,
            .probed_ns = now_ns,
        };
        peer->chosen = choice->changed = true;
        needs_count(&choice->needs, peer);
    }
}

void choice_review(struct choice *choice, int64_t now_ns)
{
    count_links(choice, now_ns);
    if (!audition_is_over(&choice->audition, choice->peers, now_ns)) {
        return;
    }
    for (size_t i = 0; i < choice->audition.count; i++) {
        struct peer *peer = peers_find(choice->peers, choice->audition.ids[i]);
        for (size_t j = 0; peer != NULL && j < choice->count; j++) {
            if (choice->links[j].id == peer->id) {
                move_link(choice, &choice->links[j], peer);
            }
        }
        if (peer != NULL) {
            peer->absent = quickest_sighting(peer) == NULL;
        }
    }
    take_on(choice, is_route, now_ns);
    take_on(choice, is_spare, now_ns);
    choice->audition = (struct audition){0};
}

/* Adds a random few of the candidates with the best rank. */
static void add_sample(struct choice *choice, peer_test *fits, size_t size, int64_t now_ns)
{
    struct peer *sample[AUDITION_PEERS];
    unsigned best_rank = UINT_MAX;
    size_t met = 0;
    for (size_t i = 0; i < choice->peers->count; i++) {
        struct peer *peer = &choice->peers->list[i];
        if (!is_candidate(choice, peer, fits, now_ns) || rank_of(peer, fits) > best_rank) {
            continue;
        }
        met = rank_of(peer, fits) < best_rank ? 0 : met;
        best_rank = rank_of(peer, fits);
        const size_t place = met < size ? met : (size_t)(random_bits(&choice->random) % (met + 1));
        met++;
        if (place < size) {
            sample[place] = peer;
        }
    }
    for (size_t i = 0; i < size && i < met; i++) {
        audition_add(&choice->audition, sample[i], now_ns);
    }
}

void choice_audition(struct choice *choice, int64_t now_ns)
{
    if (choice->audition.count > 0) {
        return;
    }
    add_sample(choice, is_route, ROUTE_SAMPLE, now_ns);
    add_sample(choice, is_spare, SPARE_SAMPLE, now_ns);
    for (size_t i = 0; i < choice->count && choice->audition.count < AUDITION_PEERS; i++) {
        struct chosen_link *link = &choice->links[i];
        struct peer *peer = peers_find(choice->peers, link->id);
        const bool failing =
            is_older(choice, link->heard_ns, QUIET_AFTER, now_ns) || !is_covered(choice, link);
        if (peer->new_sighting || (failing && peer->sighting_count > 1 &&
                                   is_older(choice, link->probed_ns, REPROBE_AFTER, now_ns))) {
            link->probed_ns = now_ns;
            audition_add(&choice->audition, peer, now_ns);
        }
    }
}
