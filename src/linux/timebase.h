/*
 * Free-running time, and the conversion to it of the kernel's stamps, which are in the system
 * clock. A stamp is interpolated between the paired readings of both clocks before and after it, so
 * it stays right whatever the system clock's rate. One that a step may have split from its pairs is
 * refused, and so is an old one if another program changed the rate meanwhile.
 */
#ifndef LINUX_TIMEBASE_H
#define LINUX_TIMEBASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <time.h>

enum {
    TIMEBASE_HISTORY = 32
};

struct clock_pair {
    int64_t free_ns;
    int64_t system_ns;
};

/* A pair, with what tells a step from a slew and a suspend from a step. */
struct clock_sample {
    struct clock_pair pair;
    int64_t stepped_ns; /* CLOCK_REALTIME - CLOCK_MONOTONIC */
    int64_t slept_ns;   /* CLOCK_BOOTTIME - CLOCK_MONOTONIC */
    int64_t width_ns;   /* how long the sample took, which bounds the error of each of these */
    int64_t bracket_ns; /* the same for the pair alone */
};

/* In rising order of what it invalidates. */
enum clock_jump {
    JUMP_NONE,
    JUMP_STEP,
    JUMP_SUSPEND,
};

struct timebase {
    int64_t origin_ns; /* free-running time - CLOCK_MONOTONIC_RAW */
    double rate_ppm;   /* of the system clock, as the kernel last gave it */
    struct clock_sample latest;
    struct clock_pair history[TIMEBASE_HISTORY]; /* since the last jump, oldest first */
    size_t count;
    size_t pinned;           /* this many of the oldest pairs may not be thinned out */
    int64_t trusted_from_ns; /* earlier stamps may predate a jump or an unknown change of rate */
    int64_t off_course_ns;   /* when the system clock was last seen to leave its known rate */
    uint32_t jumps;          /* so far */
    enum clock_jump jump;    /* the worst since timebase_take_jump() */
};

static inline int64_t timespec_to_ns(struct timespec time)
{
    return (int64_t)((uint64_t)time.tv_sec * 1000000000U + (uint64_t)time.tv_nsec);
}

/* Free-running time begins at the system clock's reading. */
void timebase_init(struct timebase *timebase);

/* Free-running time, at the cost of one clock read. */
int64_t timebase_now(const struct timebase *timebase);

/* Reads both clocks and looks for a jump. */
struct clock_pair timebase_sample(struct timebase *timebase);

/* Takes a pair that is kept: call it just before and just after changing the rate. */
void timebase_pin(struct timebase *timebase);

/* Converts a stamp from the recent past. False if that cannot be done exactly. */
bool timebase_convert(struct timebase *timebase, int64_t system_ns, int64_t *free_ns);

enum clock_jump timebase_take_jump(struct timebase *timebase);

/* The arithmetic behind the above, which reads no clock. */
void timebase_add(struct timebase *timebase, const struct clock_sample *sample, bool pin);
bool timebase_interpolate(const struct timebase *timebase, int64_t system_ns, int64_t *free_ns);

#endif
