#include "infer/slope.h"

#include <assert.h>

#include "base/numbers.h"

/* Fewer samples of a rung than this have too few below their quartile to tell its sigma. */
enum {
    LEAST_SAMPLES = 8
};

/* Unlike speeds are corrected only beyond this many sigmas, so that like ones add no noise. */
static const double unlike_sigmas = 3;
/* A bend in the line counts beyond this many sigmas. A false one costs little, so they are few. */
static const double bend_sigmas = 2;
/* A speed is shown to people once the time of a byte is this many sigmas above zero. */
static const double shown_sigmas = 4;
/* A measurement whose sigma is this many times that of the last is blurred, and not just unlucky.
 */
static const double blurred_ratio = 4;
/* With each blurred one, the kept variance grows by this factor: tenfold in about 120. */
static const double kept_growth = 1.02;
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

static size_t capacity(enum rung rung)
{
    return rung == RUNG_SHORT ? 2 * SLOPE_WINDOW : SLOPE_WINDOW;
}

static double at_rank(const double *sorted, double rank)
{
    const size_t below = (size_t)rank;
    return sorted[below] + (rank - (double)below) * (sorted[below + 1] - sorted[below]);
}

/*
 * The lower quartile stands for the packets that met no queue. Whatever the delays' shape, its rank
 * among n samples has a sigma of √(3n) / 4, and the samples around it turn that into a time.
 */
static struct figure quick_lateness(const struct slope_way *way, enum rung rung)
{
    const struct lateness *lateness = &way->rungs[rung];
    const size_t count = lateness->count < capacity(rung) ? lateness->count : capacity(rung);
    assert(count >= LEAST_SAMPLES);
    double sorted_ns[2 * SLOPE_WINDOW];
    for (size_t i = 0; i < count; i++) {
        sorted_ns[i] = (double)lateness->samples_ns[i];
    }
    sort_numbers(sorted_ns, count);
    const double rank = (double)(count - 1) / 4;
    const double rank_sigma = sqrt(3 * (double)count) / 4;
    const double low = fmax(rank - 2 * rank_sigma, 0);
    const double high = rank + 2 * rank_sigma;
    const double rank_ns = (at_rank(sorted_ns, high) - at_rank(sorted_ns, low)) / (high - low);
    return (struct figure){at_rank(sorted_ns, rank), square(rank_sigma * rank_ns)};
}

/*
 * Devices add a step to the delay above some length, as for a second buffer or an RTS frame. A step
 * makes one of the two rises steeper than the other, and only the gentler one is the link's speed.
 */
static struct figure fit(const struct slope_way *way)
{
    const struct figure shortest = quick_lateness(way, RUNG_SHORT);
    const struct figure middle = quick_lateness(way, RUNG_MIDDLE);
    const struct figure longest = quick_lateness(way, RUNG_LONG);
    const struct figure rise = {longest.mean - shortest.mean, longest.variance + shortest.variance};
    const struct figure bend = {longest.mean - 2 * middle.mean + shortest.mean,
                                rise.variance + 4 * middle.variance};
    const double stepped = credence(bend, bend_sigmas);
    return (struct figure){fmax(rise.mean - stepped * fabs(bend.mean), 0) / (2 * SLOPE_RUNG_SIZE),
                           (rise.variance + stepped * bend.variance) / square(2 * SLOPE_RUNG_SIZE)};
}

/* A spell of load blurs the measurement, and is no reason to give up a speed that it agrees with.
 */
static void update_speed(struct slope_way *way, struct figure byte)
{
    const struct figure change = {byte.mean - way->byte_ns, byte.variance};
    if (byte.variance > square(blurred_ratio) * way->byte_variance &&
        credence(change, unlike_sigmas) == 0) {
        way->byte_variance *= kept_growth;
    } else {
        way->byte_ns = byte.mean;
        way->byte_variance = byte.variance;
    }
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
    way->shorts[way->short_count++ % (SLOPE_YARDSTICKS + 1)] = packet;
    way->frame_size = frame_size;

    const struct figure measured = bias(slope);
    const double share = credence(measured, unlike_sigmas);
    const double wanted_ns = -share * measured.mean;
    slope->applied_ns += (wanted_ns - slope->applied_ns) / apply_packets;
    slope->variance =
        square(wanted_ns - slope->applied_ns) + (share > 0 ? share * measured.variance : 0);
}

static struct timed_packet recent_short(const struct slope_way *way, size_t age)
{
    return way->shorts[(way->short_count - 1 - age) % (SLOPE_YARDSTICKS + 1)];
}

/* Judges the packet against the short ones from this age on. */
static void add_sample(struct slope_way *way, enum rung rung, struct timed_packet packet,
                       size_t first_age, double rate_ppb)
{
    double late_ns = -INFINITY;
    for (size_t age = first_age; age < first_age + SLOPE_YARDSTICKS; age++) {
        const double own_ns = ns_between(packet.own_ns, recent_short(way, age).own_ns);
        const double peer_ns = ns_between(packet.peer_ns, recent_short(way, age).peer_ns);
        const double gained_ns = peer_ns - own_ns - 1e-9 * rate_ppb * own_ns;
        late_ns = fmax(late_ns, direction_sign(packet.direction) * gained_ns);
    }
    struct lateness *lateness = &way->rungs[rung];
    lateness->samples_ns[lateness->count++ % capacity(rung)] = (float)late_ns;
}

void slope_add_longer(struct slope *slope, struct timed_packet packet, enum rung rung,
                      double rate_ppb)
{
    assert(rung != RUNG_SHORT);
    struct slope_way *way = &slope->ways[packet.direction];
    if (way->short_count <= SLOPE_YARDSTICKS) {
        return;
    }
    add_sample(way, rung, packet, 0, rate_ppb);
    /* The last short packet shows how late one seems, at about this time, that is no longer. */
    add_sample(way, RUNG_SHORT, recent_short(way, 0), 1, rate_ppb);
    if (way->rungs[RUNG_MIDDLE].count >= LEAST_SAMPLES &&
        way->rungs[RUNG_LONG].count >= LEAST_SAMPLES) {
        update_speed(way, fit(way));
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
