/*
 * What one link's packets say, given a line for each end. A packet's apparent delay is its arrival
 * less its departure, both in reference time; the paper's A ϑ_a + B ϑ_b is those delays less their
 * mean. Sums are taken about each direction's mean, so a long trace loses no digits.
 */
#ifndef SIM_SOLVE_MOMENTS_H
#define SIM_SOLVE_MOMENTS_H

#include "infer/factor.h"
#include "sim/solve/line.h"
#include "sim/trace/trace.h"

/* Each end's reading in seconds from its line's local_ns, and the apparent delay in ns. */
struct sample {
    double a, b, delay;
};

struct moments {
    struct sample mean_ab, mean_ba;
    double count_ab, count_ba;
    double aa, ab, bb, ad, bd, dd; /* d is the delay from a to b, and minus the delay from b to a */
};

/* What is left of the delays once the link alone has fitted its offset, rate and delay. */
struct scatter {
    double squares_ns2;
    double freedom;
};

struct moments moments_measure(const struct trace_link *link, const struct line *lines);
struct scatter moments_scatter(const struct moments *moments, const struct trace_link *link,
                               const struct line *lines);

/* The maximum-likelihood delay Δ. */
double moments_delay_ns(const struct moments *moments);
/* |A ϑ_a + B ϑ_b|². */
double moments_misfit_ns2(const struct moments *moments);
/* The link factor in the corrections to the two lines, as a sees it. */
struct link_factor moments_factor(const struct moments *moments, double noise_ns);

#endif
