/*
 * Waits and timers. The kernel runs them in true time, so deadlines become durations, and durations
 * are scaled by the clock's rate at the moment that they are set.
 */
#include <errno.h>
#include <limits.h>
#include <poll.h>
#include <sys/epoll.h>
#include <sys/select.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "preload/preload.h"

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name) */

enum {
    MAX_TIMER_FD = 4096
};

static unsigned char timer_clocks[MAX_TIMER_FD];

/*
 * The first timerfd on CLOCK_REALTIME must also wake when another process steps the oscillator. Its
 * owner is given an epoll descriptor, over the real timer and the oscillator's pipe of steps.
 */
static struct {
    int fd;
    int timer_fd;
    int steps_fd;
} wall_timer = {-1, -1, -1};

static double clock_speed(void)
{
    return fmax(1 + oscillator_read(preload_oscillator()).rate_ppm / 1e6, 0.5);
}

/* Zero stays zero and all else stays positive, since zero disarms a timer. */
static struct timespec true_duration(const struct timespec *time, clockid_t clock, bool absolute)
{
    const int64_t longest_s = 1000000000;
    int64_t now_ns = 0;

    if (time->tv_sec == 0 && time->tv_nsec == 0) {
        return *time;
    }
    if (absolute) {
        const struct oscillator_reading reading = oscillator_read(preload_oscillator());
        preload_pick_clock(&reading, clock, &now_ns);
    }
    const int64_t seconds = ns_min(time->tv_sec - now_ns / NS_PER_S, longest_s);
    const int64_t left_ns = seconds * NS_PER_S + time->tv_nsec - now_ns % NS_PER_S;
    return preload_timespec(ns_max(ns_round((double)left_ns / clock_speed()), 1));
}

static int true_timeout_ms(int timeout_ms)
{
    return timeout_ms > 0 ? (int)fmin(timeout_ms / clock_speed() + 0.5, INT_MAX) : timeout_ms;
}

INTERPOSED int poll(struct pollfd *fds, nfds_t count, int timeout_ms)
{
    return NEXT(poll)(fds, count, true_timeout_ms(timeout_ms));
}

INTERPOSED int epoll_wait(int fd, struct epoll_event *events, int capacity, int timeout_ms)
{
    return NEXT(epoll_wait)(fd, events, capacity, true_timeout_ms(timeout_ms));
}

static void scale_timeval(struct timeval *time, double factor)
{
    const int64_t us = ns_round(((double)time->tv_sec * 1e6 + (double)time->tv_usec) * factor);
    *time = (struct timeval){(time_t)(us / 1000000), (suseconds_t)(us % 1000000)};
}

INTERPOSED int select(int count, fd_set *restrict readable, fd_set *restrict writable,
                      fd_set *restrict exceptional, struct timeval *restrict timeout)
{
    const double speed = clock_speed();

    if (timeout) {
        scale_timeval(timeout, 1 / speed);
    }
    const int result =
        NEXT_TIMED(select, "__select64")(count, readable, writable, exceptional, timeout);
    if (timeout) {
        scale_timeval(timeout, speed);
    }
    return result;
}

INTERPOSED int clock_nanosleep(clockid_t clock, int flags, const struct timespec *time,
                               struct timespec *left)
{
    const bool absolute = flags & TIMER_ABSTIME;
    const struct timespec duration = true_duration(time, clock, absolute);

    return NEXT_TIMED(clock_nanosleep, "__clock_nanosleep_time64")(CLOCK_MONOTONIC, 0, &duration,
                                                                   absolute ? NULL : left);
}

static void watch(int fd)
{
    epoll_ctl(wall_timer.fd, EPOLL_CTL_ADD, fd, &(struct epoll_event){.events = EPOLLIN});
}

INTERPOSED int timerfd_create(int clock, int flags)
{
    int fd = NEXT(timerfd_create)(clock, flags);

    if (fd >= 0 && clock == CLOCK_REALTIME && wall_timer.fd < 0) {
        wall_timer.timer_fd = fd;
        fd = wall_timer.fd = epoll_create1(EPOLL_CLOEXEC);
        watch(wall_timer.timer_fd);
    }
    if (fd >= 0 && fd < MAX_TIMER_FD) {
        timer_clocks[fd] = (unsigned char)clock;
    }
    return fd;
}

static bool is_wall_timer(int fd)
{
    return fd >= 0 && fd == wall_timer.fd;
}

static bool take_steps(void)
{
    char bytes[256];
    return wall_timer.steps_fd >= 0 && NEXT(read)(wall_timer.steps_fd, bytes, sizeof bytes) > 0;
}

INTERPOSED int timerfd_settime(int fd, int flags, const struct itimerspec *setting,
                               struct itimerspec *old)
{
    const clockid_t clock = fd >= 0 && fd < MAX_TIMER_FD ? timer_clocks[fd] : CLOCK_MONOTONIC;
    const struct itimerspec relative = {
        .it_value = true_duration(&setting->it_value, clock, flags & TFD_TIMER_ABSTIME),
        .it_interval = true_duration(&setting->it_interval, clock, false),
    };

    if (is_wall_timer(fd)) {
        if ((flags & TFD_TIMER_CANCEL_ON_SET) && wall_timer.steps_fd < 0) {
            wall_timer.steps_fd = oscillator_watch_steps(preload_oscillator());
            watch(wall_timer.steps_fd);
        }
        take_steps();
        fd = wall_timer.timer_fd;
    }
    return NEXT_TIMED(timerfd_settime, "__timerfd_settime64")(fd, 0, &relative, old);
}

INTERPOSED ssize_t read(int fd, void *buffer, size_t size)
{
    if (!is_wall_timer(fd)) {
        return NEXT(read)(fd, buffer, size);
    }
    if (take_steps()) {
        errno = ECANCELED;
        return -1;
    }
    return NEXT(read)(wall_timer.timer_fd, buffer, size);
}

INTERPOSED int close(int fd)
{
    if (is_wall_timer(fd)) {
        NEXT(close)(wall_timer.timer_fd);
        if (wall_timer.steps_fd >= 0) {
            NEXT(close)(wall_timer.steps_fd);
        }
        wall_timer.fd = wall_timer.timer_fd = wall_timer.steps_fd = -1;
    }
    return NEXT(close)(fd);
}

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
