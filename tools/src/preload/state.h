/* The layout of an oscillator's file, shared by the timekeeping and the discipline. */
#ifndef PRELOAD_STATE_H
#define PRELOAD_STATE_H

#include <limits.h>
#include <pthread.h>

#include "base/random.h"
#include "preload/oscillator.h"

enum {
    SEGMENT_COUNT = 128
};

/* The fraction keeps rounding from adding up over many segments. */
struct fine_time {
    int64_t ns;
    double fraction_ns;
};

/* A stretch of true time in which no rate changes and nothing steps. */
struct segment {
    int64_t start_ns;
    struct fine_time raw;
    struct fine_time monotonic;
    double skew_ppm;
    double rate_ppm;
    int64_t realtime_offset_ns; /* from CLOCK_MONOTONIC */
    int64_t boottime_offset_ns;
};

/* The variables of the kernel's NTP code. */
struct discipline {
    double frequency_ppm;
    long tick_us;
    int status;
    int leap_state; /* TIME_OK to TIME_WAIT */
    int64_t
        leap_due_s; /* set on entering TIME_INS or TIME_DEL; a step makes it 0, which is never */
    long maxerror_us;
    long esterror_us;
    long constant;
    int tai_s;
    double pll_offset_ns;
    int64_t pll_updated_s;
    long singleshot_us;
    double slew_ppm; /* this second's share of the two offsets above */
};

struct oscillator {
    pthread_mutex_t lock;
    struct oscillator_spec spec;
    struct random random;
    double skew_ppm;
    int64_t age_s;
    int64_t next_skew_ns;   /* true time of the next change of skew */
    int64_t next_second_ns; /* true time at which CLOCK_REALTIME begins a second */
    int64_t leap_tick_ns;   /* true time of the first tick in that second */
    bool suspended;
    int64_t suspended_ns;
    uint64_t steps;
    uint64_t writes;
    struct discipline discipline;
    uint64_t newest;
    struct segment segments[SEGMENT_COUNT];
    char steps_path[PATH_MAX];
};

struct discipline discipline_at_boot(void);
/* The steered clocks against the oscillator. */
double discipline_rate_ppm(const struct discipline *discipline);
/* At the start of each second of CLOCK_REALTIME. */
void discipline_second(struct discipline *discipline);
/* At the first tick in that second. Returns the seconds to leap by. */
int discipline_leap(struct discipline *discipline, int64_t realtime_s);
/* What any step does. */
void discipline_clear(struct discipline *discipline);
/* Checks a request and extracts its step. Returns 0 or -EINVAL. */
int discipline_check(const struct timex *request, int64_t realtime_ns, int64_t *step_ns);
/* Applies all of a checked request but its step, and fills in the answer. Returns the state. */
int discipline_adjust(struct discipline *discipline, struct timex *request, int64_t realtime_ns);

#endif
