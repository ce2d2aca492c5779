#include "sim/solve/noise.h"

#include "base/numbers.h"

/* The noise is at least sqrt(2 / 12) ns, because both stamps are rounded to a nanosecond. */
static const double least_noise_ns = 0.408;
/* Links differ in noise if Bartlett's statistic is this many of its sigmas above its mean. */
static const double unlike_sigmas = 6;
/* The statistic must be this much higher still, because with few links it has a long tail. */
static const double unlike_margin = 10;
/*
 * Each link's noise is drawn towards the usual one as if by this many packets, which steadies a
 * link that has few of its own.
 */
static const double borrowed_packets = 2;

static double log_variance(struct scatter scatter)
{
    return log(fmax(scatter.squares_ns2 / scatter.freedom, square(least_noise_ns)));
}

double noise_pooled_ns(const struct scatter *links, size_t count)
{
    struct scatter total = {0};
    for (size_t k = 0; k < count; k++) {
        total.squares_ns2 += links[k].squares_ns2;
        total.freedom += links[k].freedom;
    }
    return total.freedom > 0 ? exp(log_variance(total) / 2) : (double)NAN;
}

void noise_by_link(const struct scatter *links, size_t count, double *noise_ns)
{
    double measured = 0;
    double freedom = 0;
    double inverses = 0;
    double logs = 0;
    for (size_t k = 0; k < count; k++) {
        if (links[k].freedom > 0) {
            measured++;
            freedom += links[k].freedom;
            inverses += 1 / links[k].freedom;
            logs += links[k].freedom * log_variance(links[k]);
        }
    }
    const double others = measured - 1;
    const double bartlett = (2 * freedom * log(noise_pooled_ns(links, count)) - logs) /
                            (1 + (inverses - 1 / freedom) / (3 * others));
    if (others < 1 || bartlett < others + unlike_sigmas * sqrt(2 * others) + unlike_margin) {
        return;
    }
    for (size_t k = 0; k < count; k++) {
        const double own = links[k].freedom;
        if (own > 0) {
            noise_ns[k] = exp((own * log_variance(links[k]) + borrowed_packets * logs / freedom) /
                              (own + borrowed_packets) / 2);
        }
    }
}
