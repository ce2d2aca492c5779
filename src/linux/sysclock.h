/* The system clock, read and steered through adjtimex. */
#ifndef LINUX_SYSCLOCK_H
#define LINUX_SYSCLOCK_H

#include <sys/timex.h>

#include "linux/timebase.h"
#include "node/node.h"

struct sysclock {
    struct timebase timebase;
    long ticks_per_s;      /* USER_HZ */
    int tai_offset_s;      /* the kernel's, as last seen */
    enum leap armed_leap;  /* the kernel's leap flag, as last seen */
    int tai_before_leap_s; /* the offset while that leap was still to come */
    bool leap_is_coming;
    int64_t trusted_from_ns; /* the timebase's at the last steer; each jump moves it */
};

/* Writes nothing. */
void sysclock_init(struct sysclock *clock);

/* Where adjtimex may not even be read, the clock counts as unsteered and unsynchronized. */
struct clock_reading sysclock_read(struct sysclock *clock);

/* Cancels the slews that an earlier daemon left running, and keeps its rate. -EPERM if refused. */
int sysclock_take_over(void);

int sysclock_step(struct sysclock *clock, int64_t step_ns);

/* Everything in the action but its step. */
int sysclock_steer(struct sysclock *clock, const struct steer_action *steer);

/* The arithmetic behind the above, which makes no system call. */
struct timex sysclock_rate_request(const struct sysclock *clock, double rate_ppm);
struct timex sysclock_steer_request(const struct sysclock *clock, const struct steer_action *steer);
int sysclock_step_request(int64_t step_ns, struct timex *request);
struct clock_reading sysclock_interpret(struct sysclock *clock, const struct timex *kernel,
                                        int state);

#endif
