#include "infer/slope.h"

#include <assert.h>

#include "base/numbers.h"

/* With fewer samples than this, their range is no 99% confidence interval for their median. */
enum {
    LEAST_SAMPLES = 8
};

/* Unlike speeds are corrected only beyond this many sigmas, so that like ones add no noise. */
static const double unlike_sigmas = 3;
/* A bend in the line counts beyond this many sigmas. A false one costs little, so they are few. */
static const double bend_sigmas = 2;
/* A speed is shown to people once the time of a byte is this many sigmas above zero. */
static const double shown_sigmas = 4;
/* The correction takes effect with a time constant of this many short packets, of both ways. */
static const double apply_packets = 40;

struct figure {
    double mean;
    double variance;
};

/* The share of a figure to believe: none within so many sigmas of zero, and nearly all far beyond.
 */
static double credence(struct figure figure, double sigmas)
{
    const double noise = square(sigmas) * figure.variance;
    return square(figure.mean) > noise ? 1 - noise / square(figure.mean) : 0;
}

/*
 * Whatever the delays' shape, the difference of two is symmetric about what the length adds. The
 * rank of the true median among n samples has a sigma of √n / 2, so the samples √n ranks to either
 * side of the middle are four sigmas apart.
 */
static struct figure typical(const struct lateness *lateness)
{
    const size_t count = lateness->count < SLOPE_WINDOW ? lateness->count : SLOPE_WINDOW;
    assert(count >= LEAST_SAMPLES);
    double sorted_ns[SLOPE_WINDOW];
    for (size_t i = 0; i < count; i++) {
        sorted_ns[i] = (double)lateness->samples_ns[i];
    }
    const double middle_ns = median(sorted_ns, count);
    const size_t low = (size_t)((double)(count - 1) / 2 - sqrt((double)count));
    return (struct figure){middle_ns, square((sorted_ns[count - 1 - low] - sorted_ns[low]) / 4)};
}

/*
 * Devices add a step to the delay above some length, as for a second buffer or an RTS frame. A step
 * makes one of the two rises steeper than the other, and only the gentler one is the link's speed.
 */
static void fit(struct slope_way *way)
{
    const struct figure middle = typical(&way->middle);
    const struct figure longest = typical(&way->longest);
    const struct figure bend = {longest.mean - 2 * middle.mean,
                                longest.variance + 4 * middle.variance};
    const double stepped = credence(bend, bend_sigmas);
    way->byte_ns = fmax(longest.mean - stepped * fabs(bend.mean), 0) / (2 * SLOPE_RUNG_SIZE);
    way->byte_variance = (longest.variance + stepped * bend.variance) / square(2 * SLOPE_RUNG_SIZE);
}

/* What the lengths add to the filter's offset. */
static struct figure bias(const struct slope *slope)
{
    struct figure sum = {0, 0};
    for (enum direction d = OUTBOUND; d <= INBOUND; d++) {
        const struct slope_way *way = &slope->ways[d];
        const double half_size = (double)way->frame_size / 2;
        sum.mean += direction_sign(d) * half_size * way->byte_ns;
        sum.variance += square(half_size) * way->byte_variance;
    }
    return sum;
}

void slope_init(struct slope *slope)
{
    *slope = (struct slope){0};
    slope_path_changed(slope);
}

void slope_path_changed(struct slope *slope)
{
    slope->ways[OUTBOUND] = slope->ways[INBOUND] = (struct slope_way){.byte_variance = INFINITY};
}

void slope_add_short(struct slope *slope, struct timed_packet packet, size_t frame_size)
{
    struct slope_way *way = &slope->ways[packet.direction];
    way->has_short = true;
    way->short_own_ns = packet.own_ns;
    way->short_peer_ns = packet.peer_ns;
    way->frame_size = frame_size;

    const struct figure measured = bias(slope);
    const double share = credence(measured, unlike_sigmas);
    const double wanted_ns = -share * measured.mean;
    slope->applied_ns += (wanted_ns - slope->applied_ns) / apply_packets;
    slope->variance =
        square(wanted_ns - slope->applied_ns) + (share > 0 ? share * measured.variance : 0);
}

void slope_add_longer(struct slope *slope, struct timed_packet packet, enum rung rung,
                      double rate_ppb)
{
    assert(rung != RUNG_SHORT);
    struct slope_way *way = &slope->ways[packet.direction];
    if (!way->has_short) {
        return;
    }
    const double own_ns = ns_between(packet.own_ns, way->short_own_ns);
    const double peer_ns = ns_between(packet.peer_ns, way->short_peer_ns);
    struct lateness *lateness = rung == RUNG_MIDDLE ? &way->middle : &way->longest;
    lateness->samples_ns[lateness->count++ % SLOPE_WINDOW] =
        (float)(direction_sign(packet.direction) * (peer_ns - own_ns - 1e-9 * rate_ppb * own_ns));
    if (way->middle.count >= LEAST_SAMPLES && way->longest.count >= LEAST_SAMPLES) {
        fit(way);
    }
}

struct link_estimate slope_correct(const struct slope *slope, struct link_estimate link)
{
    link.peer = timemap_plus(link.peer, (struct vec2){slope->applied_ns, 0});
    link.covariance.pp += slope->variance;
    /* The bound rests on the stamps alone, so it must hold even if the speeds are wrong. */
    link.bound_ns += fabs(slope->applied_ns);
    return link;
}

double slope_bit_rate(const struct slope *slope, enum direction direction)
{
    const struct slope_way *way = &slope->ways[direction];
    const bool known = way->byte_ns > shown_sigmas * sqrt(way->byte_variance);
    return known ? 8e9 / way->byte_ns : (double)NAN;
}
