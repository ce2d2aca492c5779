/*
 * The masters and anchors that a node has heard of, and its route to each. A source is alive only
 * while its sequence number advances, which no loop of relays can imitate.
 */
#ifndef NODE_REFERENCE_SOURCE_H
#define NODE_REFERENCE_SOURCE_H

#include "node/session/neighbor.h"

/* The dead stay in the table for a while, so that stale gossip cannot revive them. */
enum {
    SOURCE_SLOTS = 2 * NODE_MAX_SOURCES
};

/* No delay limits a rate's error as it does a phase's, and over a young link it has long tails. */
#define RATE_BOUND_SIGMAS 6.0

/* Which links that have been set aside may serve as a route after all. */
enum leniency {
    ACCEPT_NONE,
    ACCEPT_ACCUSERS, /* those that only the other end has set aside */
    ACCEPT_ALL,
};

struct source {
    struct claim claim; /* the newest that came along our route */
    char name[NODE_NAME_SIZE];
    bool own;

    uint64_t heard_sequence; /* the newest from anyone */
    int64_t advanced_ns;
    int64_t pace_ns;
    bool live;

    bool has_time;
    unsigned hops;
    uint64_t floor_sequence; /* older adverts may have come through us, and would close a loop */
    int64_t routed_ns;       /* when a neighbour last offered a route */
    enum leniency leniency;
    int64_t lenient_until_ns;
    uint64_t parents[NODE_MAX_NEIGHBORS / 64]; /* a bit for each neighbour's slot */
    struct timemap time; /* its clock, along the best of those paths, at routed_ns */
    double bound_ns;     /* on the error of that */
    double rate_sigma_ppb;

    bool followed;
    bool outvoted;
    /* As of the update before. */
    bool was_followed;
    uint32_t followed_generation;
    bool named_outvoted;
};

struct sources {
    struct source list[SOURCE_SLOTS];
    size_t count;
};

/* NOLINTBEGIN(bugprone-macro-parentheses): name is declared here */
#define FOR_EACH_SOURCE(name, table)                                                               \
    for (struct source *name = (table)->list; (name) < (table)->list + (table)->count; (name)++)
/* NOLINTEND(bugprone-macro-parentheses) */

/* Takes note of an advert from a measured link. Returns whether it calls for a new election. */
bool sources_hear(struct sources *sources, const struct advert *advert, const char *name,
                  int64_t now_ns);

/* Enters this node as a source, or refreshes the entry. */
struct source *sources_offer(struct sources *sources, const struct claim *claim, const char *name,
                             struct timemap time, double bound_ns, int64_t interval_ns);
void sources_withdraw(struct sources *sources);

/* Buries the dead, and finds the routes to the living from the neighbours' standings. */
void sources_route(struct sources *sources, const struct neighbors *neighbors, int64_t interval_ns,
                   int64_t now_ns);

/* Whether it is alive and we know its time. */
bool source_is_available(const struct source *source);
bool source_has_parent(const struct source *source, const struct neighbor *neighbor);

/* How much a bound on a source's time grows while the news of it ages. */
double claim_stray_ns(const struct claim *claim, double age_s);
double source_bound_ns(const struct source *source, int64_t now_ns);

#endif
