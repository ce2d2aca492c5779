/* One run of the paper's estimator on a testbed. It sees the stamps, σ_w and the priors. */
#ifndef SIM_PAPER_TRIAL_H
#define SIM_PAPER_TRIAL_H

#include "sim/paper/testbed.h"
#include "sim/solve/model.h"
#include "sim/solve/passing.h"

struct trial {
    struct testbed testbed;
    struct trace trace;
    struct model model;
};

/* Without a master there is no anchor either: the priors alone hold the mesh, as in the paper. */
void trial_init(struct trial *trial, const struct setting *setting, uint64_t seed);
void trial_finish(struct trial *trial);

/*
 * Fills errors[0] to errors[iterations]. METRIC_NOW is taken at the end of the measurements, plus
 * period_ns for each iteration.
 */
void trial_iterate(const struct trial *trial, enum passing_rule rule,
                   enum passing_schedule schedule, size_t iterations, double period_ns,
                   struct errors *errors);

/* The fixed point that BP and MF share. It needs a master. */
struct errors trial_exact(const struct trial *trial);

#endif
