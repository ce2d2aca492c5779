#include "infer/peak.h"

#include "base/numbers.h"

/* The density is below 1e-7 of its top beyond this many sigmas, or this many lengths of the tail.
 */
static const double reach_sigmas = 6;
static const double reach_tails = 16;
/* A tail shorter than this many sigmas only moves the Gaussian, to within 0.5% of its sigma. */
static const double least_tail_sigmas = 0.1;
/* Beyond this many sigmas Φ is within 4e-6 of 1, and only the tail is left. */
static const double pure_tail_sigmas = 4.5;
/* The top of a peak with a long tail lies about this many sigmas after the Gaussian's mean. */
static const double furthest_top_sigmas = 2.2;

/*
 * With u = x/s, k = s/τ, z = u - k and λ = φ(z)/Φ(z): value = exp(k²/2 - ku) Φ(z)/τ,
 * slope = 1/τ - λ/s and curvature = λ(λ + z)/s².
 */
struct density peak_density(const struct peak *peak, double x_ns, double added_variance)
{
    const double x = x_ns - peak->mean_ns;
    const double variance = peak->variance + added_variance;
    if (square(x - clamp(x, 0, reach_tails * peak->tail_ns)) > square(reach_sigmas) * variance) {
        return (struct density){0};
    }
    const double per_s = 1 / sqrt(variance);
    if (peak->tail_ns * per_s < least_tail_sigmas) {
        const double u = (x - peak->tail_ns) * per_s;
        return (struct density){peak->weight * per_s * exp(-u * u / 2) / sqrt(2 * M_PI), u * per_s,
                                square(per_s)};
    }
    const double per_tau = 1 / peak->tail_ns;
    const double k = per_tau / per_s;
    const double z = x * per_s - k;
    const double tail = peak->weight * per_tau * exp(-k * (z + k / 2));
    if (z > pure_tail_sigmas) {
        return (struct density){tail, per_tau, 0};
    }
    const double share = erfc(-z * M_SQRT1_2) / 2;
    const double lambda = exp(-z * z / 2) / (sqrt(2 * M_PI) * share);
    return (struct density){tail * share, per_tau - lambda * per_s,
                            lambda * (lambda + z) * square(per_s)};
}

double peak_top_ns(const struct peak *peak)
{
    const double furthest_ns = furthest_top_sigmas * sqrt(peak->variance);
    return peak->mean_ns + furthest_ns * peak->tail_ns / (furthest_ns + peak->tail_ns);
}
