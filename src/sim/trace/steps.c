#include "sim/trace/steps.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

#include "base/numbers.h"
#include "sim/memory.h"
#include "sim/quantile.h"

enum {
    /* This many readings share one estimate of the drift and the scatter. */
    BLOCK = 64,
    /* That estimate, and the search for a jump, look this many readings further to each side. */
    MARGIN = 32,
    /* A drift comes from packets at most this far apart, since a jump spoils that many pairs. */
    LONGEST_LAG = 8,
    /* Up to this many packets of each direction are compared on each side of a jump. */
    WINDOW = 7,
    /* A jump needs this many packets of each direction on each side. */
    FEWEST = 3
};

/* No smaller change of the offset than this counts as a jump. */
static const double least_jump_ns = 10e3;
/* A jump must exceed that by this many times the scatter of the delays. */
static const double jump_scatters = 6;
/* It must also exceed what a change of rate of this much does while the packets are compared. */
static const double wander_ppb = 500;
/* This share of the round trips is taken to have met no queue. */
static const double quickest_share = 0.05;

struct block {
    double drift_ppb, drift_error_ppb;
    double scatter_ns[2]; /* by direction */
    bool may_jump;        /* otherwise its readings need no closer look */
};

/* The delays on one side of a reading. */
struct window {
    double least_ns, median_ns;
    double reach_s;
};

static double delay_after(const struct offset_reading *origin, const struct offset_reading *reading,
                          double drift_ppb)
{
    return reading_delay_ns(reading,
                            origin->offset_ns + drift_ppb * (reading->at_s - origin->at_s));
}

/*
 * A jump leaves a direction with FEWEST packets in a row that are all well above another. Returns
 * the most by which any such run is.
 */
static double highest_run_ns(const struct offset_reading *way, size_t count, double drift_ppb)
{
    double delays_ns[BLOCK + 2 * MARGIN];
    double lowest_ns = INFINITY;
    double highest_ns = -INFINITY;
    for (size_t i = 0; i < count; i++) {
        delays_ns[i] = delay_after(way, &way[i], drift_ppb);
        lowest_ns = delays_ns[i] < lowest_ns ? delays_ns[i] : lowest_ns;
    }
    for (size_t i = 0; i + FEWEST <= count; i++) {
        double run_ns = delays_ns[i];
        for (size_t k = 1; k < FEWEST; k++) {
            run_ns = delays_ns[i + k] < run_ns ? delays_ns[i + k] : run_ns;
        }
        highest_ns = run_ns > highest_ns ? run_ns : highest_ns;
    }
    return highest_ns - lowest_ns;
}

static struct block measure_block(struct offset_readings readings, size_t start)
{
    struct offset_reading ways[2][BLOCK + 2 * MARGIN] = {0};
    size_t counts[2] = {0, 0};
    for (size_t i = start > MARGIN ? start - MARGIN : 0;
         i < start + BLOCK + MARGIN && i < readings.count; i++) {
        const enum way way = readings.items[i].way;
        ways[way][counts[way]++] = readings.items[i];
    }
    double values[BLOCK + 2 * MARGIN];
    double spans_s[BLOCK + 2 * MARGIN];
    size_t count = 0;
    for (size_t way = 0; way < 2; way++) {
        const size_t lag = (size_t)clamp((double)counts[way] / 5, 1, LONGEST_LAG);
        for (size_t i = lag; i < counts[way]; i++) {
            spans_s[count] = fmax(ways[way][i].at_s - ways[way][i - lag].at_s, 1e-9);
            values[count] =
                (ways[way][i].offset_ns - ways[way][i - lag].offset_ns) / spans_s[count];
            count++;
        }
    }
    struct block block = {.drift_ppb = count > 0 ? quantile(values, count, 0.5) : 0};
    for (size_t way = 0; way < 2; way++) {
        const double run_ns = highest_run_ns(ways[way], counts[way], block.drift_ppb);
        if (run_ns <= least_jump_ns) {
            return block;
        }
        for (size_t i = 1; i < counts[way]; i++) {
            values[i - 1] = fabs(delay_after(&ways[way][i - 1], &ways[way][i], block.drift_ppb));
        }
        block.scatter_ns[way] = quantile(values, counts[way] - 1, 0.5);
        if (run_ns <= least_jump_ns + jump_scatters * block.scatter_ns[way]) {
            return block;
        }
    }
    block.drift_error_ppb =
        fmin(block.scatter_ns[0], block.scatter_ns[1]) / quantile(spans_s, count, 0.5);
    block.may_jump = true;
    return block;
}

static double quickest_round_trip_ns(struct offset_readings readings, const struct block *blocks)
{
    double *trips_ns = memory_array(readings.count, sizeof *trips_ns);
    size_t count = 0;
    for (size_t i = 1; i < readings.count; i++) {
        const struct offset_reading *reading = &readings.items[i];
        if (reading->way != reading[-1].way) {
            trips_ns[count++] = delay_after(reading - 1, reading, blocks[i / BLOCK].drift_ppb);
        }
    }
    const double trip_ns = quantile(trips_ns, count, quickest_share);
    free(trips_ns);
    return fmax(trip_ns, 0);
}

/* Each direction's packets from reading `at` on, or those before it. False if there are too few. */
static bool look(struct offset_readings readings, size_t at, bool ahead, double drift_ppb,
                 struct window windows[2])
{
    double delays_ns[2][WINDOW];
    size_t counts[2] = {0, 0};
    const size_t available = ahead ? readings.count - at : at;
    for (size_t k = 0; k < available && k < MARGIN && counts[0] + counts[1] < (size_t)2 * WINDOW;
         k++) {
        const struct offset_reading *reading = &readings.items[ahead ? at + k : at - 1 - k];
        if (counts[reading->way] < WINDOW) {
            delays_ns[reading->way][counts[reading->way]++] =
                delay_after(&readings.items[at], reading, drift_ppb);
            windows[reading->way].reach_s = fabs(reading->at_s - readings.items[at].at_s);
        }
    }
    for (size_t way = 0; way < 2; way++) {
        if (counts[way] < FEWEST) {
            return false;
        }
        windows[way].median_ns = median(delays_ns[way], counts[way]);
        windows[way].least_ns = delays_ns[way][0];
    }
    return true;
}

/*
 * Whether the offset jumps just before this reading, so that this direction comes earlier. That
 * might also be a queue which empties as the other direction's fills, but only by as much as the
 * round trip was above its quickest.
 */
static bool jumps_earlier(const struct window before[2], const struct window after[2], size_t way,
                          const struct block *block, double quickest_trip_ns)
{
    const size_t other = 1 - way;
    const double earlier_ns = before[way].least_ns - after[way].median_ns;
    const double later_ns = after[other].least_ns - before[other].median_ns;
    const double queued_ns = fmax(before[0].least_ns + before[1].least_ns - quickest_trip_ns, 0);
    const double margin_ns = least_jump_ns + (wander_ppb + block->drift_error_ppb) *
                                                 (before[way].reach_s + after[way].reach_s);
    return earlier_ns - 2 * queued_ns > margin_ns + jump_scatters * block->scatter_ns[way] &&
           later_ns > margin_ns + jump_scatters * block->scatter_ns[other] &&
           later_ns > earlier_ns / 2;
}

size_t steps_label(struct offset_readings readings, size_t *labels)
{
    struct block *blocks = memory_array(readings.count / BLOCK + 1, sizeof *blocks);
    bool may_jump = false;
    for (size_t start = 0; start < readings.count; start += BLOCK) {
        blocks[start / BLOCK] = measure_block(readings, start);
        may_jump = may_jump || blocks[start / BLOCK].may_jump;
    }
    const double trip_ns = may_jump ? quickest_round_trip_ns(readings, blocks) : 0;
    size_t jumps = 0;
    size_t latest = 0;
    for (size_t i = 0; i < readings.count; i++) {
        const struct block *block = &blocks[i / BLOCK];
        struct window before[2];
        struct window after[2];
        const bool comparable = block->may_jump && i >= latest + (size_t)2 * FEWEST &&
                                look(readings, i, false, block->drift_ppb, before) &&
                                look(readings, i, true, block->drift_ppb, after);
        for (size_t way = 0; comparable && way < 2; way++) {
            /* The reading's own delay counts as 0. If it is not early yet, the jump comes later. */
            const bool still_before =
                readings.items[i].way == way && before[way].least_ns + after[way].median_ns < 0;
            if (!still_before && jumps_earlier(before, after, way, block, trip_ns)) {
                jumps++;
                latest = i;
            }
        }
        labels[i] = jumps;
    }
    free(blocks);
    return jumps + 1;
}
