/* One clock as a straight-line function of another, about a nearby instant so as to keep digits. */
#ifndef INFER_TIMEMAP_H
#define INFER_TIMEMAP_H

#include "base/ns.h"
#include "infer/gaussian.h"

/* Reads t + offset_ns + rate_ppb × (t - at_ns) when the other clock reads t. */
struct timemap {
    int64_t at_ns;
    int64_t offset_ns;
    double rate_ppb;
};

/* The same line about another instant. */
static inline struct timemap timemap_at(struct timemap map, int64_t at_ns)
{
    const int64_t gained_ns = ns_round(map.rate_ppb * ns_seconds(at_ns, map.at_ns));
    return (struct timemap){at_ns, ns_add(map.offset_ns, gained_ns), map.rate_ppb};
}

static inline int64_t timemap_read(struct timemap map, int64_t at_ns)
{
    return ns_add(at_ns, timemap_at(map, at_ns).offset_ns);
}

/* outer(inner(t)), about inner's instant. */
static inline struct timemap timemap_compose(struct timemap outer, struct timemap inner)
{
    outer = timemap_at(outer, ns_add(inner.at_ns, inner.offset_ns));
    return (struct timemap){inner.at_ns, ns_add(inner.offset_ns, outer.offset_ns),
                            inner.rate_ppb + outer.rate_ppb +
                                inner.rate_ppb * outer.rate_ppb * 1e-9};
}

/* a - b at a's instant. */
static inline struct vec2 timemap_difference(struct timemap a, struct timemap b)
{
    return (struct vec2){ns_between(a.offset_ns, timemap_at(b, a.at_ns).offset_ns),
                         a.rate_ppb - b.rate_ppb};
}

static inline struct timemap timemap_plus(struct timemap map, struct vec2 change)
{
    return (struct timemap){map.at_ns, ns_add(map.offset_ns, ns_round(change.phase)),
                            map.rate_ppb + change.rate};
}

/* The rate of the inverse map: a skew from a rate correction, or the other way round. */
static inline double rate_inverse(double rate_ppb)
{
    return -rate_ppb / (1 + rate_ppb * 1e-9);
}

/*
 * The error bound assumes that a clock leaves a straight line by at most this much: its rate
 * stays within 1 ppm + 0.1 ppm × √(seconds since it was measured).
 */
static inline double wander_limit_ns(double elapsed_s)
{
    elapsed_s = fabs(elapsed_s);
    return elapsed_s * (1000 + 100 * 2.0 / 3 * sqrt(elapsed_s));
}

#endif
