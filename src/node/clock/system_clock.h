/* The system clock as a function of free-running time, whoever may be steering it. */
#ifndef NODE_CLOCK_SYSTEM_CLOCK_H
#define NODE_CLOCK_SYSTEM_CLOCK_H

#include "node/clock/leap.h"
#include "node/clock/steady_rate.h"

struct system_clock {
    struct clock_reading reading; /* the last, as if the kernel leapt just when network time does */
    struct timemap time;
    uint32_t steps; /* by other programs */
    bool leaps;     /* the kernel was told of the leap second that is coming, or has just come */

    /* The kernel does not report a slew by adjtime(), so that is measured from the baseline. */
    struct clock_reading baseline;
    double hidden_ppb;
    double unreported_ppb; /* the last such measurement */

    /* The PLL finishes the second at its old rate when it gets a new offset. */
    double pll_change_ppb;
    int64_t pll_settles_ns;

    struct steady_rate steady;
    int64_t observed_ns;
};

/* How the clock is being slewed, by tick, frequency, PLL or adjtime(). */
struct slew {
    double rate_ppb;  /* against the clock as it would run at its steady rate */
    double bound_ppb; /* the most by which its rate will change when that ends */
};

void system_clock_init(struct system_clock *clock, const struct clock_reading *reading);

/* Takes a reading at any time. It finds steps, and learns nothing from how often it is called. */
void system_clock_read(struct system_clock *clock, const struct clock_reading *reading,
                       const struct leap_plan *leap);

/* Learns the rates from the last reading; once a round. */
void system_clock_learn(struct system_clock *clock);

struct slew system_clock_slew(const struct system_clock *clock);

/* When a master should next read the clock, so as to see a fast slew end; or NS_NEVER. */
int64_t system_clock_deadline(const struct system_clock *clock);

/* By how much a reading is off the model because the kernel leaps a little early or late. */
int64_t system_clock_leap_lag_ns(const struct system_clock *clock,
                                 const struct clock_reading *reading, const struct leap_plan *leap);

/* Network time makes a leap second. The model does too, if the kernel was told of it. */
void system_clock_leap(struct system_clock *clock, int64_t step_ns);

/* We have stepped it and set its rate ourselves. */
void system_clock_steered(struct system_clock *clock, int64_t step_ns, double rate_ppm,
                          int64_t now_ns);

#endif
