/* How well the simulated clocks keep time, from the truth that only the world knows. */
#ifndef SIM_RUN_SCORE_H
#define SIM_RUN_SCORE_H

#include "sim/run/world.h"

/* The running agents at one instant. NaN where there is nothing to measure. */
struct snapshot {
    double rms_ns;
    double worst_ns;
    double links_rms_ns;
    double sigma_ns;  /* the RMS of those reported */
    size_t estimates; /* agents that have one */
    size_t within_two_sigmas;
    size_t beyond_bound;
    double bound_ns; /* the largest reported */
};

struct score {
    double rms_to_master_ns;
    double rms_across_links_ns;
    double spread_ns; /* the RMS over the agents of each one's standard deviation */
    double guide_rms_ns, guide_spread_ns; /* of the estimates without their corrections */
    double worst_ns;
    double settled_s; /* NaN if it never did */
    double reported_sigma_ns;
    double within_two_sigmas; /* as a share */
    uint64_t beyond_bound;    /* over the whole run */
    double largest_bound_ns;
    unsigned most_steps;       /* by one node */
    double packets_per_link_s; /* in one direction */
    double bytes_per_packet;
};

/* The middle one of the masters' clocks; without masters, of the running nodes'. */
int64_t score_reference_ns(struct world *world);

/*
 * The time that a node's sigma and bound are about: that of the master or anchor it names. In
 * holdover it is the lost master's, and *reference_ns is left alone. False if there is none.
 */
bool score_claimed_reference(struct world *world, size_t index, const struct node_status *status,
                             int64_t *reference_ns);

struct snapshot score_now(struct world *world);

/* Called once a second; may be NULL. */
typedef void score_watcher(void *context, double at, const struct snapshot *snapshot);

/* Runs the world from its start to the scenario's end. */
struct score score_run(struct world *world, score_watcher *watcher, void *context);

/* Adds one of several runs: means of the means, and the worst of the extremes. */
void score_accumulate(struct score *mean, const struct score *score, double share);

#endif
