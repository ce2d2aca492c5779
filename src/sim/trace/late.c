#include "sim/trace/late.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

#include "base/numbers.h"
#include "sim/memory.h"
#include "sim/progress.h"
#include "sim/quantile.h"
#include "sim/trace/delays.h"

/* The quickest cluster starts at this quantile of the delays, which is above the early strays. */
static const double seed_from = 0.015;
/* At first it ends at this quantile, so it is found even if few packets escape a queue. */
static const double seed_to = 0.04;
/* It starts with at least this many packets, if the direction has that many. */
static const size_t seed_packets = 8;
/* A direction with fewer packets than this keeps them all. */
static const size_t fewest_packets = 5;
/*
 * A direction with fewer packets than this may scatter little by chance, so it is taken to scatter
 * at least as much as the trace's usual link.
 */
static const double trusted_packets = 16;
/* A cluster reaches this many sigmas, beyond which a Gaussian has one value in 26 million. */
static const double cluster_sigmas = 5.5;
/* A cluster takes in further packets at most this often. */
static const unsigned most_growths = 64;
/* A scatter below this comes from the rounding of the stamps. */
static const double least_sigma_ns = 2;
/* Delays do not form a bell if their skewness is beyond this, either way. */
static const double bell_skew = 0.4;
/* Nor do they if their excess kurtosis is below this, as that of two peaks is. */
static const double bell_kurtosis = -0.8;
/* Both limits of a bell are widened by this many standard errors of the skewness. */
static const double chance_sigmas = 4.5;
/*
 * Delays that form no bell are cut to this share. A smaller one would be nearer the floor, but
 * would leave too few packets to average.
 */
static const double quickest_share = 0.25;

/* One direction's delays, in the order of its packets, and the range of those that are kept. */
struct sample {
    double *delays_ns;
    size_t count;
    double low_ns, high_ns;
};

struct shape {
    double count, mean_ns, sigma_ns, skew, kurtosis;
};

static bool is_kept(const struct sample *sample, size_t i)
{
    return sample->delays_ns[i] >= sample->low_ns && sample->delays_ns[i] <= sample->high_ns;
}

static struct shape shape_of_kept(const struct sample *sample)
{
    struct shape shape = {0};
    for (size_t i = 0; i < sample->count; i++) {
        shape.count += is_kept(sample, i);
        shape.mean_ns += is_kept(sample, i) ? sample->delays_ns[i] : 0;
    }
    shape.mean_ns /= shape.count;
    double powers[3] = {0, 0, 0};
    for (size_t i = 0; i < sample->count; i++) {
        const double off_ns = is_kept(sample, i) ? sample->delays_ns[i] - shape.mean_ns : 0;
        powers[0] += square(off_ns);
        powers[1] += square(off_ns) * off_ns;
        powers[2] += square(square(off_ns));
    }
    shape.sigma_ns = sqrt(powers[0] / shape.count);
    shape.skew = powers[1] / (powers[0] * shape.sigma_ns);
    shape.kurtosis = shape.count * powers[2] / square(powers[0]) - 3;
    return shape;
}

/* The kept delay that has this many kept ones below it. */
static double ranked_ns(const struct sample *sample, double rank)
{
    double *kept = memory_array(sample->count, sizeof *kept);
    size_t count = 0;
    for (size_t i = 0; i < sample->count; i++) {
        if (is_kept(sample, i)) {
            kept[count++] = sample->delays_ns[i];
        }
    }
    const double delay_ns =
        quantile(kept, count, fmin(floor(rank) / fmax((double)count - 1, 1), 1));
    free(kept);
    return delay_ns;
}

/* Starts from a few of the quickest packets, and takes in whatever is near those that it has. */
static void keep_quickest_cluster(struct sample *sample, double usual_sigma_ns)
{
    if (sample->count < fewest_packets) {
        return;
    }
    const double count = (double)sample->count;
    const double first = fmax(seed_from * count, sample->count > seed_packets + 1 ? 1 : 0);
    const double last = fmin(fmax(seed_to * count, first + (double)seed_packets - 1), count - 2);
    const double low_ns = ranked_ns(sample, first);
    sample->high_ns = ranked_ns(sample, last);
    sample->low_ns = low_ns;
    double kept = 0;
    for (unsigned growth = 0; growth < most_growths; growth++) {
        const struct shape shape = shape_of_kept(sample);
        if (shape.count == kept) {
            break;
        }
        kept = shape.count;
        const double sigma_ns =
            fmax(shape.sigma_ns, count < trusted_packets ? usual_sigma_ns : least_sigma_ns);
        /* The second term allows, as Student's t does, for a sigma that comes from few values. */
        const double reach_ns = sigma_ns * (cluster_sigmas + square(square(12 / kept)) + 30 / kept);
        sample->low_ns = fmin(sample->low_ns, shape.mean_ns - reach_ns);
        sample->high_ns = fmax(sample->high_ns, shape.mean_ns + reach_ns);
    }
}

static bool is_bell(const struct sample *sample)
{
    const struct shape shape = shape_of_kept(sample);
    const double chance = chance_sigmas * sqrt(6 / shape.count);
    return shape.sigma_ns < least_sigma_ns ||
           (fabs(shape.skew) < bell_skew + chance && shape.kurtosis > bell_kurtosis - chance);
}

/*
 * Cutting off the late packets hides some of the noise in the mean of the rest. Returns the hidden
 * variance, as a share of the variance that is left.
 */
static double keep_quickest_share(struct sample *sample)
{
    const double before = shape_of_kept(sample).count;
    sample->high_ns = ranked_ns(sample, fmax(quickest_share * before, (double)seed_packets));
    const struct shape shape = shape_of_kept(sample);
    const double edge = (sample->high_ns - shape.mean_ns) / fmax(shape.sigma_ns, least_sigma_ns);
    return (1 - shape.count / before) * square(edge);
}

static void drop_the_rest(struct flow *flow, const struct sample *sample)
{
    flow->start = flow_start(flow);
    flow->has_start = true;
    size_t kept = 0;
    for (size_t i = 0; i < flow->count; i++) {
        if (is_kept(sample, i)) {
            flow->packets[kept++] = flow->packets[i];
        }
    }
    flow->set_aside += flow->count - kept;
    flow->count = kept;
}

static void measure_link(const struct trace_link *link, struct sample samples[2])
{
    const struct flow *flows[2] = {&link->ab, &link->ba};
    for (size_t way = 0; way < 2; way++) {
        samples[way] = (struct sample){memory_array(flows[way]->count, sizeof(double)),
                                       flows[way]->count, -INFINITY, INFINITY};
    }
    const struct offset_readings readings = readings_of_link(link);
    double *delays_ns = delays_fit(readings);
    for (size_t i = 0; i < readings.count; i++) {
        const enum way way = readings.items[i].way;
        samples[way].delays_ns[readings.items[i].packet - flows[way]->packets] = delays_ns[i];
    }
    free(delays_ns);
    free(readings.items);
}

/* The median over all directions of a sigma that comes from the quicker half of the packets. */
static double usual_sigma_ns(const struct sample *samples, size_t count)
{
    double *sigmas_ns = memory_array(count, sizeof *sigmas_ns);
    for (size_t i = 0; i < count; i++) {
        const double packets = (double)samples[i].count;
        /* A Gaussian's median is 1.28 sigmas above its first decile. */
        sigmas_ns[i] =
            (ranked_ns(&samples[i], packets / 2) - ranked_ns(&samples[i], packets / 10)) / 1.28;
    }
    const double sigma_ns = quantile(sigmas_ns, count, 0.5);
    free(sigmas_ns);
    return fmax(sigma_ns, least_sigma_ns);
}

void trace_set_late_aside(struct trace *trace)
{
    if (trace->link_count == 0) {
        return;
    }
    struct sample *samples = memory_array(2 * trace->link_count, sizeof *samples);
    struct progress progress = progress_start("finding late packets");
    for (size_t k = 0; k < trace->link_count; k++) {
        measure_link(&trace->links[k], &samples[2 * k]);
        progress_update(&progress, (double)k / (double)trace->link_count);
    }
    const double sigma_ns = usual_sigma_ns(samples, 2 * trace->link_count);
    for (size_t k = 0; k < trace->link_count; k++) {
        struct trace_link *link = &trace->links[k];
        struct sample *ways = &samples[2 * k];
        keep_quickest_cluster(&ways[0], sigma_ns);
        keep_quickest_cluster(&ways[1], sigma_ns);
        if (!is_bell(&ways[0]) || !is_bell(&ways[1])) {
            link->extra_variance =
                (keep_quickest_share(&ways[0]) + keep_quickest_share(&ways[1])) / 2;
        }
        drop_the_rest(&link->ab, &ways[0]);
        drop_the_rest(&link->ba, &ways[1]);
        free(ways[0].delays_ns);
        free(ways[1].delays_ns);
    }
    progress_finish(&progress);
    free(samples);
}
