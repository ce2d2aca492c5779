/*
 * The peer's free-running clock against ours, from one-way readings, with nothing to tune. A model
 * makes the estimate, a review says when the model must start again, and a fence that needs no
 * model bounds the error. docs/algorithm.md has the equations.
 */
#ifndef INFER_LINK_FILTER_H
#define INFER_LINK_FILTER_H

#include "infer/fence.h"
#include "infer/link_model.h"

enum link_event {
    LINK_USUAL,
    LINK_OUTLIER,
    LINK_DELAY_CHANGED,
    LINK_CLOCK_JUMPED,
};

struct link_filter {
    bool running;          /* the model has started */
    bool path_changed;     /* since the last review */
    uint64_t until_review; /* readings */
    struct fence fence;
    struct readings readings;
    struct link_model model;
};

struct link_estimate {
    struct timemap peer;
    struct sym2 covariance;
    double bound_ns; /* on the offset's error, whatever the asymmetry */
    double delay_ns; /* of the quickest packets now, */
    double floor_ns; /* and when no queue holds them up */
    double jitter_ns;
    double wander_ppb;
    bool is_new; /* it has too few readings to show a wild clock for sure */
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
