/* The system clock as a function of free-running time, whoever may be steering it. */
#ifndef NODE_CLOCK_SYSTEM_CLOCK_H
#define NODE_CLOCK_SYSTEM_CLOCK_H

#include "node/clock/leap.h"

struct system_clock {
    struct clock_reading reading; /* the last */
    struct timemap time;
    /* The kernel's PLL and adjtime() slew the clock without showing in its frequency. */
    double hidden_ppb;
    double last_surprise_ppb;
    uint32_t steps;
};

void system_clock_init(struct system_clock *clock, const struct clock_reading *reading);
void system_clock_read(struct system_clock *clock, const struct clock_reading *reading,
                       const struct leap_plan *leap);

/* The kernel has made a leap second, or is about to. */
void system_clock_leap(struct system_clock *clock, int64_t step_ns);

/* We have stepped it and set its rate ourselves. */
void system_clock_steered(struct system_clock *clock, int64_t step_ns, double rate_ppm,
                          int64_t now_ns);

#endif
