#include "node/discovery/discovery.h"

#include <stdlib.h>

#include "base/ns.h"

/*
 * A reference, and a node with no link, announces at least this often. That is how the halves of a
 * split network find each other again.
 */
static const int64_t eager_pause_ns = 16 * NS_PER_S;
/*
 * Any other node pauses this long for each peer that it knows, within the two limits below. A large
 * lab as a whole then announces once in this time, by IPv4 and by IPv6.
 */
static const int64_t pause_per_peer_ns = 4 * NS_PER_S;
static const int64_t least_pause_ns = 200 * NS_PER_S;
static const int64_t most_pause_ns = 1000 * NS_PER_S;

/* After news, a node waits this long before it probes: time for two announcements and the offers.
 */
static const int64_t listening_ns = NS_PER_S / 2;
/* Links are reviewed this long after an announcement, so that several in a row share one review. */
static const int64_t review_delay_ns = 50 * NS_PER_MS;

/* A node sends one reply in this time on average, which is a thousand a second. */
static const int64_t reply_cost_ns = NS_PER_MS;
/* This many replies may leave at once, which is enough for a master whose whole lab boots. */
static const int64_t replies_in_a_row = 2000;

enum {
    OFFERS_WANTED = 6,  /* An announcer should get about so many offers for each of its needs. */
    ROOM_RESERVED = 64, /* So many places in the table of neighbours are left to configured ones. */
};

static void hurry(struct discovery *discovery, int64_t now_ns)
{
    segments_hurry(&discovery->segments, now_ns);
    discovery->listen_ns = now_ns + listening_ns;
}

struct discovery *discovery_create(uint64_t seed, const struct situation *situation, int64_t now_ns)
{
    struct discovery *discovery = calloc(1, sizeof *discovery);
    if (discovery == NULL) {
        return NULL;
    }
    discovery->random.state = seed;
    discovery->segments.random.state = random_bits(&discovery->random);
    discovery->choice.random.state = random_bits(&discovery->random);
    discovery->choice.peers = &discovery->peers;
    discovery->choice.needs.segments = &discovery->segments;
    discovery->choice.reference_ns = discovery->reply_budget.paid_until_ns = now_ns;
    discovery->listen_ns = now_ns + listening_ns;
    discovery_update(discovery, situation, now_ns);
    return discovery;
}

void discovery_destroy(struct discovery *discovery)
{
    if (discovery != NULL) {
        peers_finish(&discovery->peers);
        free(discovery);
    }
}

static void review(struct discovery *discovery, int64_t now_ns)
{
    choice_review(&discovery->choice, now_ns);
    discovery->review_ns = now_ns < discovery->listen_ns ? discovery->listen_ns : NS_NEVER;
    if (now_ns >= discovery->listen_ns) {
        choice_audition(&discovery->choice, now_ns);
    }
}

void discovery_set_segments(struct discovery *discovery, const struct node_segment *segments,
                            size_t count, int64_t now_ns)
{
    if (segments_replace(&discovery->segments, segments, count, now_ns)) {
        discovery->listen_ns = now_ns + listening_ns;
    }
    review(discovery, now_ns);
}

static int64_t longest_pause_ns(const struct discovery *discovery, int64_t now_ns)
{
    if (discovery->settled_reference == discovery->choice.needs.seeker.id || discovery->alone) {
        return eager_pause_ns;
    }
    int64_t present = 0;
    for (size_t i = 0; i < discovery->peers.count; i++) {
        present += peer_is_present(&discovery->peers.list[i], now_ns);
    }
    return ns_min(ns_max(present * pause_per_peer_ns, least_pause_ns), most_pause_ns);
}

/*
 * Whether a change of reference calls for announcements. It does at the new reference, to which all
 * should link. It also does at a node that lacks spares: two meshes may have met, and such a node
 * may find its spares in the other one, which ties the two together.
 */
static bool has_news_of_reference(struct discovery *discovery, int64_t now_ns)
{
    const struct needs *needs = &discovery->choice.needs;
    const uint64_t reference = needs->seeker.position.reference;
    if (reference == discovery->settled_reference ||
        !choice_is_settled(&discovery->choice, now_ns)) {
        return false;
    }
    discovery->settled_reference = reference;
    bool news = reference == needs->seeker.id;
    for (size_t i = 0; i < discovery->segments.count; i++) {
        news |= needs->spare_counts[i] < NEEDED_SPARES;
    }
    return news;
}

void discovery_update(struct discovery *discovery, const struct situation *situation,
                      int64_t now_ns)
{
    const struct seeker *seeker = &situation->seeker;
    const bool new_identity = seeker->id != discovery->choice.needs.seeker.id;
    choice_set_seeker(&discovery->choice, seeker, situation->interval_ns, now_ns);
    if (has_news_of_reference(discovery, now_ns) || new_identity ||
        (situation->alone && !discovery->alone)) {
        hurry(discovery, now_ns);
    }
    discovery->alone = situation->alone;
    discovery->full = situation->neighbor_count >= NODE_MAX_NEIGHBORS - ROOM_RESERVED;
    discovery->segments.longest_pause_ns = longest_pause_ns(discovery, now_ns);
    review(discovery, now_ns);
}

/* A reference is kept quiet until it has settled, or every passing candidate would draw links. */
static struct position announced_position(const struct discovery *discovery, int64_t now_ns)
{
    const struct seeker *self = &discovery->choice.needs.seeker;
    return self->master || choice_is_settled(&discovery->choice, now_ns) ? self->position
                                                                         : (struct position){0};
}

static bool is_route_for(struct position offered, struct position theirs)
{
    return offered.reference != 0 && (offered.reference != theirs.reference ||
                                      (offered.hops < theirs.hops && theirs.hops > 1));
}

/* Only some of those who could be of use make an offer, for each costs an ARP broadcast too. */
static bool should_offer(struct discovery *discovery, const struct announcement *announcement,
                         uint32_t interface, int64_t now_ns)
{
    const struct seeker *self = &discovery->choice.needs.seeker;
    const struct seeker them = {announcement->sender, announcement->master, announcement->position};
    double spares = 1, routes = 1;
    for (size_t i = 0; i < discovery->peers.count; i++) {
        const struct peer *peer = &discovery->peers.list[i];
        if (peer_is_present(peer, now_ns) && peer_is_on(peer, interface)) {
            spares += seeker_comes_after(&them, peer->id, peer->master);
            /* Any peer counts as a route like this node, unless this node is the reference. */
            routes += self->position.hops > 0;
        }
    }
    const double luck = OFFERS_WANTED / random_uniform(&discovery->random);
    return !discovery->full &&
           ((announcement->wants_spares && seeker_comes_after(&them, self->id, self->master) &&
             spares < luck) ||
            (is_route_for(announced_position(discovery, now_ns), them.position) && routes < luck));
}

static void queue_reply(struct discovery *discovery, const struct reply *reply, int64_t now_ns)
{
    if (discovery->replies_in - discovery->replies_out < DISCOVERY_REPLIES &&
        budget_take(&discovery->reply_budget, reply_cost_ns, replies_in_a_row, now_ns)) {
        discovery->replies[discovery->replies_in++ % DISCOVERY_REPLIES] = *reply;
    }
}

void discovery_hear(struct discovery *discovery, const struct announcement *announcement,
                    const struct path *path, int64_t rx_ns, int64_t now_ns)
{
    const uint64_t own_id = discovery->choice.needs.seeker.id;
    if (announcement->sender == own_id ||
        !segments_cover(&discovery->segments, path->interface, &path->remote)) {
        return;
    }
    struct peer *peer = peers_hear(&discovery->peers, announcement, path, now_ns);
    if (peer == NULL) {
        return;
    }
    if (announcement->kind == ANNOUNCE_PROBE) {
        const struct reply echo = {*path, ANNOUNCE_ECHO, peer->id, announcement->probe_ns, rx_ns};
        queue_reply(discovery, &echo, now_ns);
    } else if (announcement->kind == ANNOUNCE_ECHO && announcement->prober == own_id) {
        audition_hear(&discovery->choice.audition, peer, &path->remote, announcement, rx_ns);
    } else if (announcement->kind == ANNOUNCE_TO_ALL &&
               should_offer(discovery, announcement, path->interface, now_ns)) {
        /* It cannot leave from the group's address, to which the announcement came. */
        const struct reply offer = {.path = {.remote = path->remote, .interface = path->interface},
                                    .kind = ANNOUNCE_OFFER};
        queue_reply(discovery, &offer, now_ns);
    }
    discovery->review_ns = ns_min(discovery->review_ns, now_ns + review_delay_ns);
}

static bool take_reply(struct discovery *discovery, int64_t now_ns,
                       struct announcement *announcement, struct path *path)
{
    if (discovery->replies_out == discovery->replies_in) {
        return false;
    }
    const struct reply *reply = &discovery->replies[discovery->replies_out++ % DISCOVERY_REPLIES];
    *path = reply->path;
    announcement->kind = reply->kind;
    if (reply->kind == ANNOUNCE_ECHO) {
        announcement->prober = reply->prober;
        announcement->probe_ns = reply->probe_ns;
        announcement->held_ns = (uint32_t)ns_min(ns_max(now_ns - reply->rx_ns, 0), UINT32_MAX);
    }
    return true;
}

static bool take_probe(struct discovery *discovery, int64_t now_ns,
                       struct announcement *announcement, struct path *path)
{
    struct sighting sighting;
    while (audition_take_probe(&discovery->choice.audition, &discovery->peers, now_ns, &sighting)) {
        if (segments_cover(&discovery->segments, sighting.interface, &sighting.address)) {
            *path = (struct path){.remote = sighting.address, .interface = sighting.interface};
            announcement->kind = ANNOUNCE_PROBE;
            announcement->probe_ns = now_ns;
            return true;
        }
    }
    return false;
}

static bool take_broadcast(struct discovery *discovery, int64_t now_ns,
                           struct announcement *announcement, struct path *path)
{
    const struct node_segment *segment = segments_take_due(&discovery->segments, now_ns);
    if (segment != NULL) {
        *path = (struct path){.remote = segment->everyone};
        announcement->kind = ANNOUNCE_TO_ALL;
        announcement->wants_spares =
            needs_spares_on(&discovery->choice.needs, segment->everyone.scope);
    }
    return segment != NULL;
}

static bool take_announcement(struct discovery *discovery, int64_t now_ns,
                              struct announcement *announcement, struct path *path)
{
    const struct seeker *self = &discovery->choice.needs.seeker;
    *announcement = (struct announcement){
        .sender = self->id,
        .counter = discovery->counter + 1,
        .position = announced_position(discovery, now_ns),
        .master = self->master,
        .full = discovery->full,
    };
    const bool sends = take_reply(discovery, now_ns, announcement, path) ||
                       take_probe(discovery, now_ns, announcement, path) ||
                       take_broadcast(discovery, now_ns, announcement, path);
    discovery->counter += sends;
    return sends;
}

static bool is_review_due(const struct discovery *discovery, int64_t now_ns)
{
    return now_ns >= discovery->review_ns ||
           audition_is_over(&discovery->choice.audition, &discovery->peers, now_ns);
}

bool discovery_poll(struct discovery *discovery, int64_t now_ns, struct announcement *announcement,
                    struct path *path)
{
    /* An audition can end while its last probes are skipped, and the review is then due at once. */
    do {
        if (is_review_due(discovery, now_ns)) {
            review(discovery, now_ns);
        }
        if (take_announcement(discovery, now_ns, announcement, path)) {
            return true;
        }
    } while (is_review_due(discovery, now_ns));
    return false;
}

int64_t discovery_deadline(const struct discovery *discovery)
{
    return ns_min(ns_min(discovery->review_ns, segments_deadline(&discovery->segments)),
                  audition_deadline(&discovery->choice.audition));
}
