/* libc's calls that read and set clocks. Those that set one never call the kernel. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/time.h>
#include <unistd.h>

#include "preload/preload.h"

/* glibc's headers give the parameters reserved names. */
/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name) */

struct oscillator *preload_oscillator(void)
{
    static struct oscillator *oscillator;

    if (!oscillator) {
        const char *path = getenv(OSCILLATOR_VARIABLE);
        oscillator = path ? oscillator_open(path) : NULL;
        if (!oscillator) {
            fputs("the preloaded library needs an oscillator's file in " OSCILLATOR_VARIABLE "\n",
                  stderr);
            _exit(EXIT_FAILURE);
        }
    }
    return oscillator;
}

/* Before the program can start a thread, drop its rights or clear its environment. */
__attribute__((constructor)) static void open_early(void)
{
    oscillator_read(preload_oscillator());
}

bool preload_pick_clock(const struct oscillator_reading *reading, clockid_t clock, int64_t *ns)
{
    switch (clock) {
    case CLOCK_REALTIME:
    case CLOCK_REALTIME_COARSE:
        *ns = reading->realtime_ns;
        return true;
    case CLOCK_MONOTONIC:
    case CLOCK_MONOTONIC_COARSE:
        *ns = reading->monotonic_ns;
        return true;
    case CLOCK_MONOTONIC_RAW:
        *ns = reading->raw_ns;
        return true;
    case CLOCK_BOOTTIME:
        *ns = reading->boottime_ns;
        return true;
    case CLOCK_TAI:
        *ns = reading->tai_ns;
        return true;
    default:
        return false;
    }
}

__attribute__((weak)) int device_clock_gettime(clockid_t clock, struct timespec *time)
{
    return NEXT_TIMED(clock_gettime, "__clock_gettime64")(clock, time);
}

INTERPOSED int clock_gettime(clockid_t clock, struct timespec *time)
{
    const struct oscillator_reading reading = oscillator_read(preload_oscillator());
    int64_t ns;

    if (!preload_pick_clock(&reading, clock, &ns)) {
        return device_clock_gettime(clock, time);
    }
    *time = preload_timespec(ns);
    return 0;
}

static int64_t realtime_ns(void)
{
    return oscillator_read(preload_oscillator()).realtime_ns;
}

INTERPOSED int gettimeofday(struct timeval *restrict time, void *restrict zone)
{
    const struct timespec now = preload_timespec(realtime_ns());

    TIMESPEC_TO_TIMEVAL(time, &now);
    if (zone) {
        *(struct timezone *)zone = (struct timezone){0};
    }
    return 0;
}

INTERPOSED time_t time(time_t *out)
{
    const time_t now = (time_t)(realtime_ns() / NS_PER_S);
    if (out) {
        *out = now;
    }
    return now;
}

static int with_errno(int result)
{
    if (result < 0) {
        errno = -result;
        return -1;
    }
    return result;
}

INTERPOSED int clock_adjtime(clockid_t clock, struct timex *request)
{
    return with_errno(clock == CLOCK_REALTIME ? oscillator_adjtimex(preload_oscillator(), request)
                                              : -EOPNOTSUPP);
}

INTERPOSED int adjtimex(struct timex *request)
{
    return clock_adjtime(CLOCK_REALTIME, request);
}

/* With a 64-bit time_t on a 32-bit host, this and adjtimex are one symbol. */
#if !(defined(__USE_TIME_BITS64) && __TIMESIZE == 32)
INTERPOSED int ntp_adjtime(struct timex *request)
{
    return clock_adjtime(CLOCK_REALTIME, request);
}
#endif

INTERPOSED int adjtime(const struct timeval *delta, struct timeval *left)
{
    struct timex request = {.modes = delta ? ADJ_OFFSET_SINGLESHOT : ADJ_OFFSET_SS_READ};

    if (delta) {
        request.offset = (long)(delta->tv_sec * 1000000 + delta->tv_usec);
    }
    if (adjtimex(&request) < 0) {
        return -1;
    }
    if (left) {
        *left = (struct timeval){request.offset / 1000000, request.offset % 1000000};
    }
    return 0;
}

INTERPOSED int clock_settime(clockid_t clock, const struct timespec *time)
{
    const int64_t seconds = time->tv_sec;

    if (clock != CLOCK_REALTIME || seconds < 0 || seconds >= NS_NEVER / NS_PER_S ||
        time->tv_nsec < 0 || time->tv_nsec >= NS_PER_S) {
        return with_errno(-EINVAL);
    }
    const int64_t step_ns = seconds * NS_PER_S + time->tv_nsec - realtime_ns();
    return with_errno(oscillator_step(preload_oscillator(), step_ns));
}

INTERPOSED int settimeofday(const struct timeval *time, const struct timezone *zone)
{
    struct timespec precise;

    (void)zone;
    if (!time) {
        return 0;
    }
    TIMEVAL_TO_TIMESPEC(time, &precise);
    return clock_settime(CLOCK_REALTIME, &precise);
}

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
