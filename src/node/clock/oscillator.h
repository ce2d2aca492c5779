/*
 * What a node knows of its own oscillator apart from the present estimate: the paper's prior, the
 * rate to hold over on, and the rate to store. Rates are of network time against the oscillator.
 */
#ifndef NODE_CLOCK_OSCILLATOR_H
#define NODE_CLOCK_OSCILLATOR_H

#include "infer/timemap.h"
#include "node/clock/steady_rate.h"
#include "node/common/outbox.h"

struct oscillator {
    struct steady_rate steady; /* against whatever reference there is */
    bool calibrated;
    struct rate_belief calibration; /* the last steady rate against a master */
    struct node_memory kept;        /* its rate is the last that was good enough to store */
    struct rate_belief stored;      /* at the start; the sigma is 0 if there was none */
    double observed_s;
};

/* An absurd rate in the memory costs a warning, and is left out. */
void oscillator_init(struct oscillator *oscillator, const struct node_memory *memory,
                     const struct clock_reading *clock, struct outbox *outbox);

/* The rate of the reference, less any slew that it has announced. */
void oscillator_observe(struct oscillator *oscillator, struct rate_belief observed,
                        double elapsed_s, bool against_master);

bool oscillator_is_known(const struct oscillator *oscillator);

/* The rate to run at without a reference: the steady one, or else that of the bare crystal. */
struct rate_belief oscillator_rate(const struct oscillator *oscillator);

/* The rate at which to carry on the time of a lost reference, which was estimated as given. */
struct rate_belief oscillator_carry_on(const struct oscillator *oscillator,
                                       struct rate_belief estimate, bool of_master);

/* This oscillator's say in the rate of a mesh that has no master. */
struct rate_belief oscillator_prior(const struct oscillator *oscillator, double skew_prior_ppm);

/* The stored rate as a prior on a correction to the guide; empty unless it is new and credible. */
struct gaussian oscillator_warm_start(const struct oscillator *oscillator,
                                      struct rate_belief guide);

/* Fills in the rate, and leaves the date alone. */
void oscillator_remember(const struct oscillator *oscillator, struct node_memory *memory);

#endif
