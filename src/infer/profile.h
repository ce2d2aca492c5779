/*
 * The delays of one direction over the last half hour or so, in little room and with no model. It
 * is sharp among the quickest packets and coarse among the late ones. Old delays fade but never
 * drop out, so a floor is remembered while a queue hides it.
 */
#ifndef INFER_PROFILE_H
#define INFER_PROFILE_H

#include <stdbool.h>
#include <stddef.h>

enum {
    PROFILE_CLUSTERS = 48
};

/* Neighbouring delays, merged. */
struct cluster {
    float mean_ns, variance;
    float share; /* of the time that the profile covers; all of them add up to 1 */
    float count; /* of readings, which fades as slowly as an old profile's shares do */
};

/* All zeros is an empty one. */
struct profile {
    double readings; /* so far */
    double age_s;    /* the time that they stand for */
    double floor_ns; /* the quickest delay that is no stray, as profile_find_floor() left it */
    double width_ns; /* of the few readings from there on */
    double bulk_ns;  /* where the delays first become about as dense as they ever do */
    double highest;  /* that greatest density, as a share for each ns */
    size_t size;
    struct cluster clusters[PROFILE_CLUSTERS + 1]; /* in order of their means */
};

/* Where the delays begin, as seen through a Gaussian blur of some scale. */
struct front {
    double at_ns;
    double variance; /* of at_ns */
    double scale_ns;
};

/* gap_s is the time since the reading before. */
void profile_add(struct profile *profile, double delay_ns, double gap_s);

/* Likewise for a delay in a queue that hides the floor, which hardly counts. */
void profile_add_queued(struct profile *profile, double delay_ns, double gap_s);

/* Must come before the next two. The profile may not be empty. */
void profile_find_floor(struct profile *profile);

/* How far above the floor most of the delays reach. */
double profile_reach_ns(const struct profile *profile);

/* False if too few readings lie near the floor to show a front at so fine a scale. */
bool profile_front(const struct profile *profile, double scale_ns, struct front *front);

#endif
