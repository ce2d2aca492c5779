/* The paper's static estimator from end to end: a trace in, clocks and their uncertainty out. */
#ifndef SIM_SOLVE_ESTIMATE_H
#define SIM_SOLVE_ESTIMATE_H

#include "sim/solve/model.h"
#include "sim/solve/passing.h"

struct estimate_options {
    struct model_options model;
    bool exact;   /* no messages are passed; otherwise they go by rule and schedule */
    bool patient; /* exact sigmas are worth minutes */
    enum passing_rule rule;
    enum passing_schedule schedule;
    size_t iterations; /* exactly this many, as the paper prints them; 0 to converge */
    bool has_at;
    int64_t at_ns;
};

struct estimate {
    struct model model; /* holds the lines and the links' delays */
    int64_t at_ns;
    bool *known;         /* false for a node that the iterations did not reach */
    struct vec2 *sigmas; /* of the converged estimate, with phase at at_ns */
    bool sigmas_are_bounds;
    size_t iterations;
    bool solved_directly;  /* because it was asked for, or because the messages were too slow */
    struct vec2 remaining; /* no node is farther than this from the exact solution */
    bool converged;
};

/* Returns 0, or -errno after a message. Call estimate_finish() either way. */
int estimate_init(struct estimate *estimate, const struct trace *trace,
                  const struct estimate_options *options);
void estimate_finish(struct estimate *estimate);

#endif
