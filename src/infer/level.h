/*
 * The trackers follow changes of the offset, but not its level: one shape could lie later and the
 * other earlier. The level is what makes the two directions' floors equal. A floor is the quickest
 * front that a direction has shown twice running, and is remembered while a queue hides it.
 */
#ifndef INFER_LEVEL_H
#define INFER_LEVEL_H

#include "base/ns.h"
#include "infer/shape.h"

struct level {
    struct front floors[2];
    struct front last[2];
    int64_t at_ns;    /* of the last update */
    double found[2];  /* how often the front has been at the floor */
    double missed[2]; /* how often since then it has been elsewhere, and in no queue */
};

/* clock_variance is that of the trackers' offset. Returns whether the delay has jumped. */
bool level_update(struct level *level, const struct front seen[2], double clock_variance,
                  int64_t at_ns);

/* To be added to the trackers' offset. */
static inline double level_offset_ns(const struct level *level)
{
    return (level->floors[0].at_ns - level->floors[1].at_ns) / 2;
}

#endif
