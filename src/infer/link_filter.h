/*
 * The peer's free-running clock against ours, from one-way readings, with nothing to tune. Each
 * direction's shape says how much a reading tells, the bank tracks the clock, and the level anchors
 * it. docs/algorithm.md has the equations.
 */
#ifndef INFER_LINK_FILTER_H
#define INFER_LINK_FILTER_H

#include "infer/bank.h"
#include "infer/level.h"

enum link_event {
    LINK_USUAL,
    LINK_OUTLIER,
    LINK_DELAY_CHANGED,
    LINK_CLOCK_JUMPED,
};

struct link_filter {
    bool running;
    uint64_t count;          /* of readings since the last restart */
    uint64_t next_start;     /* the count at which it starts again from the stored readings */
    double applied_ns;       /* follows the level smoothly */
    double limit_ns;         /* on the error, from the delays of the last readings */
    size_t against_queue[2]; /* counts readings while the other direction is queued */
    double speedup_ns[2];    /* how much quicker than usual they are */
    struct level level;
    struct bank bank;
    struct readings readings;
    struct shape shapes[2];
};

struct link_estimate {
    struct timemap peer;
    struct sym2 covariance;
    double bound_ns; /* on the offset's error, whatever the asymmetry */
    double delay_ns; /* of the quickest packets now, */
    double floor_ns; /* and when no queue holds them up */
    double jitter_ns;
    double wander_ppb;
};

void link_filter_init(struct link_filter *filter);

/* own_ns and peer_ns are the two stamps of one packet. */
enum link_event link_filter_add(struct link_filter *filter, enum direction direction,
                                int64_t own_ns, int64_t peer_ns);

/* Readings from now on have other delays, so no start may mix them with the stored ones. */
void link_filter_path_changed(struct link_filter *filter);

static inline bool link_filter_ready(const struct link_filter *filter)
{
    return filter->running;
}

/* The filter must be ready. */
struct link_estimate link_filter_estimate(const struct link_filter *filter, int64_t now_ns);

#endif
