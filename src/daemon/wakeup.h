/*
 * The timer that wakes the daemon. It is a timerfd, because libevent's timers are either coarse or
 * cost a system call at every wake-up.
 */
#ifndef DAEMON_WAKEUP_H
#define DAEMON_WAKEUP_H

#include <stdint.h>

struct wakeup {
    int fd;         /* readable once it has fired; -1 while closed */
    int64_t due_ns; /* in free-running time; NS_NEVER once it has fired */
};

int wakeup_open(struct wakeup *wakeup);
void wakeup_close(struct wakeup *wakeup);

/* It fires at the deadline, or in about a second if that is sooner. The rate is the system clock's.
 */
void wakeup_set(struct wakeup *wakeup, int64_t deadline_ns, int64_t now_ns, double rate_ppm);

/* When the descriptor is readable. It stays so until the next wakeup_set(). */
void wakeup_fired(struct wakeup *wakeup);

#endif
