/* The paper's posterior for a trace, as a factor graph in the corrections to a current estimate. */
#ifndef SIM_SOLVE_MODEL_H
#define SIM_SOLVE_MODEL_H

#include "sim/solve/graph.h"
#include "sim/solve/moments.h"

/* The paper's prior on a clock's skew has this standard deviation. */
#define SKEW_PRIOR_PPB 1e5

struct model_options {
    const bool *masters;   /* by node; NULL for none */
    double noise_ns;       /* σ_w; 0 to learn it */
    double phase_prior_ns; /* the standard deviation of β/α; 0 for flat */
    bool noise_by_link;    /* a learnt noise may differ between links */
};

struct model {
    const struct trace *trace;
    struct line *lines;      /* the current estimate */
    struct moments *moments; /* by link, about that estimate */
    double *jitter_ns;       /* each link's own scatter; NaN if it has too few packets */
    double *link_noise_ns;   /* what weighs each link */
    struct graph graph;
    double noise_ns, phase_prior_ns;
    double prior_rate_ppb; /* the skew prior's mean */
    bool anchored;         /* there is no master, and the graph holds one node still instead */
};

/*
 * Starts from the estimate that a spanning tree gives. Returns 0, or -errno after a message; call
 * model_finish() either way.
 */
int model_init(struct model *model, const struct trace *trace, const struct model_options *options);
void model_finish(struct model *model);

/* Moves the estimate, if given corrections, and rebuilds the graph about it. Errors as above. */
int model_update(struct model *model, const struct vec2 *corrections);
/* Rebuilds the priors only. */
void model_set_prior_rate(struct model *model, double rate_ppb);

/* The first stamp of any master or, without one, of any node, in reference time. */
int64_t model_start_ns(const struct model *model);

#endif
