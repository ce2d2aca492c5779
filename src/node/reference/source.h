/*
 * The masters and anchors that a node has heard of, and its route to each. A source is alive only
 * while its sequence number advances, which no loop of relays can imitate.
 */
#ifndef NODE_REFERENCE_SOURCE_H
#define NODE_REFERENCE_SOURCE_H

#include "node/clock/estimate.h"
#include "node/clock/system_clock.h"
#include "node/common/timeout.h"
#include "node/reference/ranking.h"

/* The dead stay in the table for a while, so that stale gossip cannot revive them. */
enum {
    SOURCE_SLOTS = 2 * NODE_MAX_SOURCES
};

/* A route this long is not used, which ends any counting to infinity. */
enum {
    ROUTE_MAX_HOPS = 250
};

/* No delay limits a rate's error as it does a phase's, and over a young link it has long tails. */
#define RATE_BOUND_SIGMAS 6.0

/* Which links that have been set aside may serve as a route after all. */
enum fallback {
    FALLBACK_NONE,
    FALLBACK_PEER_ASIDE, /* those that only the other end has set aside */
    FALLBACK_ANY,
};

/* The way to a source. */
struct source_route {
    bool has_time;
    unsigned hops;
    uint64_t least_sequence; /* older adverts may have come through us, and would close a loop */
    int64_t routed_ns;       /* when a neighbour last offered a route */
    enum fallback fallback;
    int64_t fallback_until_ns;
    uint64_t parents[NODE_MAX_NEIGHBORS / 64]; /* a bit for each neighbour's slot */
    struct timemap time; /* its clock, along the best of those paths, at routed_ns */
    double bound_ns;     /* on the error of that */
    double rate_sigma_ppb;
    bool has_slew;
    double slew_ppb; /* the part of that rate which is a slew; see struct route */
};

struct selection {
    bool selected; /* the reference */
    bool outvoted; /* a master that disagrees with the one that is */
    enum rule lost_by;
};

struct source {
    struct claim claim; /* the newest that came along our route */
    char name[NODE_NAME_SIZE];
    bool own;
    int64_t appeared_ns;     /* when another node's was first heard of */
    uint64_t heard_sequence; /* the newest from anyone */
    int64_t advanced_ns;     /* when that came */
    int64_t pace_ns;         /* the longest interval on the route */
    bool live;

    struct source_route route;  /* routing.c */
    struct selection selection; /* selection.c */
};

struct sources {
    struct source list[SOURCE_SLOTS];
    size_t count;
};

/* NOLINTBEGIN(bugprone-macro-parentheses): name is declared here */
#define FOR_EACH_SOURCE(name, table)                                                               \
    for (struct source *name = (table)->list; (name) < (table)->list + (table)->count; (name)++)
/* NOLINTEND(bugprone-macro-parentheses) */

/* NULL if it is not in the table. */
const struct source *sources_find(const struct sources *sources, uint64_t id);

/* Takes note of an advert from a measured link. Returns whether it calls for a new selection. */
bool sources_hear(struct sources *sources, const struct advert *advert, const char *name,
                  int64_t now_ns);

/* Enters this node as a source, or refreshes the entry. */
struct source *sources_offer(struct sources *sources, const struct claim *claim, const char *name,
                             struct timemap time, double bound_ns, int64_t interval_ns);
void sources_withdraw(struct sources *sources);
/* Says how the clock of this node, a master, is being slewed. */
void source_offer_slew(struct source *source, struct slew slew);

/* Takes what has come along the route. */
void source_relayed(struct source *source, const struct claim *claim, int64_t pace_ns);

/* Returns whether the source still lives. If it is long dead, the last entry takes its place. */
bool sources_check_life(struct sources *sources, struct source *source, int64_t now_ns);

void sources_leap(struct sources *sources, int64_t step_ns);

/* Whether it is alive and we know its time. */
bool source_is_available(const struct source *source);
bool source_has_parent(const struct source *source, size_t slot);

/* The rate that it would have against our oscillator if it were not being slewed. */
struct rate_belief source_steady_rate(const struct source *source);

/* Whether a slew has begun or ended, so that the news should not wait for the next packet. */
bool slew_is_news(double before_ppb, double after_ppb);

/* On the error of the route's time, which grows until the next news. */
double source_bound_ns(const struct source *source, int64_t now_ns);

#endif
