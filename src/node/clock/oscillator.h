/* What a node knows of its own oscillator apart from the present estimate: the paper's prior. */
#ifndef NODE_CLOCK_OSCILLATOR_H
#define NODE_CLOCK_OSCILLATOR_H

#include "infer/timemap.h"
#include "node/common/types.h"

/* Rates are of network time against the oscillator, less one. */
struct rate_belief {
    double rate_ppb;
    double sigma_ppb;
};

struct oscillator {
    bool stored; /* a rate was kept from the last run */
    double stored_ppb;
    double stored_sigma_ppb;
    bool known;
    double steady_ppb; /* smoothed, so that a slew of the master does not get into it */
    double steady_sigma_ppb;
    double watched_s;
    double slewing_s;
    bool calibrated;
    struct rate_belief calibration; /* the last steady rate against a master */
};

void oscillator_init(struct oscillator *oscillator, const struct node_memory *memory,
                     int64_t system_ns);
void oscillator_observe(struct oscillator *oscillator, struct rate_belief estimate,
                        double elapsed_s, bool against_master);

/* This oscillator's say in the rate of a mesh that has no master. */
struct rate_belief oscillator_prior(const struct oscillator *oscillator, double skew_prior_ppm);

/* The stored rate as a prior on a correction to the guide; empty unless it is new and credible. */
struct gaussian oscillator_warm_start(const struct oscillator *oscillator,
                                      struct rate_belief guide);

/* The estimate; or the steady rate, if the estimate is rough or caught up in a slew. */
struct rate_belief oscillator_best_rate(const struct oscillator *oscillator,
                                        struct rate_belief estimate);

#endif
