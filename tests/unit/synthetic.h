/* Traces from known clocks, for the tests of the static estimator. Node i is called "n<i>". */
#ifndef TESTS_SYNTHETIC_H
#define TESTS_SYNTHETIC_H

#include <stdio.h>

#include "base/random.h"
#include "sim/solve/line.h"
#include "sim/trace/trace.h"

#define TODAY_NS INT64_C(1790000000123456789)
#define YEAR_NS (365 * NS_PER_DAY)
#define SYNTHETIC_DELAY_NS 50000.0

enum {
    SYNTHETIC_NODES = 300
};

/* Times are counted from the start of the trace, when clock i reads origin_ns[i]. */
struct synthetic {
    int64_t origin_ns[SYNTHETIC_NODES];
    double skew[SYNTHETIC_NODES];
    double noise_ns;
    struct random random;
    struct trace_builder builder;
};

/* The first nodes are masters and start at 0; the others are wrong by seconds and tens of ppm. */
static inline struct synthetic synthetic_start(size_t masters, double noise_ns, uint64_t seed)
{
    struct synthetic world = {.noise_ns = noise_ns, .random = {seed}};
    for (size_t i = masters; i < SYNTHETIC_NODES; i++) {
        world.origin_ns[i] = ns_round(2e9 * random_normal(&world.random));
        world.skew[i] = 50e-6 * random_normal(&world.random);
    }
    return world;
}

/* Moves the masters to today, and each other clock by a further number of decades. */
static inline void synthetic_age(struct synthetic *world, size_t masters)
{
    for (size_t i = 0; i < SYNTHETIC_NODES; i++) {
        world->origin_ns[i] += TODAY_NS + (i < masters ? 0 : (int64_t)(i % 7) * 20 - 70) * YEAR_NS;
    }
}

static inline int64_t synthetic_read(const struct synthetic *world, size_t i, int64_t time_ns,
                                     double later_ns)
{
    return world->origin_ns[i] + time_ns +
           ns_round(later_ns + world->skew[i] * ((double)time_ns + later_ns));
}

static inline void synthetic_flow(struct synthetic *world, size_t from, size_t to, int64_t count,
                                  int64_t start_ns, int64_t period_ns)
{
    char sender[24];
    char receiver[24];
    snprintf(sender, sizeof sender, "n%zu", from);
    snprintf(receiver, sizeof receiver, "n%zu", to);
    for (int64_t k = 0; k < count; k++) {
        const int64_t time_ns = start_ns + k * period_ns;
        const double delay_ns =
            SYNTHETIC_DELAY_NS + world->noise_ns * random_normal(&world->random);
        const struct trace_packet packet = {synthetic_read(world, from, time_ns, 0),
                                            synthetic_read(world, to, time_ns, delay_ns)};
        trace_add(&world->builder, sender, receiver, packet, "synthetic", 1);
    }
}

/* Between count and 3 × count packets each way. */
static inline void synthetic_link(struct synthetic *world, size_t a, size_t b, int64_t count,
                                  int64_t period_ns)
{
    synthetic_flow(world, a, b, ns_round((double)count * (1 + 2 * random_uniform(&world->random))),
                   0, period_ns);
    synthetic_flow(world, b, a, ns_round((double)count * (1 + 2 * random_uniform(&world->random))),
                   period_ns / 2, period_ns);
}

/* A chain if rows is 1. */
static inline void synthetic_grid(struct synthetic *world, size_t rows, size_t columns,
                                  int64_t count, int64_t period_ns)
{
    for (size_t i = 0; i < rows * columns; i++) {
        if (i % columns > 0) {
            synthetic_link(world, i - 1, i, count, period_ns);
        }
        if (i >= columns) {
            synthetic_link(world, i - columns, i, count, period_ns);
        }
    }
}

/* a - b, without losing the nanoseconds of decades. */
static inline double phase_difference_ns(struct long_phase a, struct long_phase b)
{
    const int64_t whole_ns = ns_round(a.rest_ns - b.rest_ns);
    return (double)(a.whole_ns - b.whole_ns + whole_ns) +
           (a.rest_ns - b.rest_ns - (double)whole_ns);
}

#endif
