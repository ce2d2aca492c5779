#include "daemon/wakeup.h"

#include <errno.h>
#include <stdbool.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "base/ns.h"

/* The daemon wakes at least this often, so that it notices a suspend or another program's step. */
#define LONGEST_SLEEP_NS (1100 * NS_PER_MS)
/* Each sleep is made this much longer, because waking early would cost a second wake-up. */
#define MARGIN_PPM 5.0

int wakeup_open(struct wakeup *wakeup)
{
    wakeup->due_ns = NS_NEVER;
    wakeup->fd = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC);
    return wakeup->fd < 0 ? -errno : 0;
}

void wakeup_close(struct wakeup *wakeup)
{
    if (wakeup->fd >= 0) {
        close(wakeup->fd);
    }
    wakeup->fd = -1;
}

/* Setting a timerfd also clears it, so it is never read. It runs on CLOCK_MONOTONIC, which is
 * slewed with the system clock, so the sleep is scaled by that rate. */
void wakeup_set(struct wakeup *wakeup, int64_t deadline_ns, int64_t now_ns, double rate_ppm)
{
    const int64_t latest_ns = now_ns + LONGEST_SLEEP_NS;
    const bool set = wakeup->due_ns != NS_NEVER;
    if (set && (wakeup->due_ns == deadline_ns || deadline_ns > latest_ns)) {
        return;
    }
    wakeup->due_ns = ns_min(deadline_ns, latest_ns);
    const double speed = 1 + (rate_ppm + MARGIN_PPM) * 1e-6;
    const int64_t sleep_ns =
        ns_max(1, ns_round(ns_between(ns_max(wakeup->due_ns, now_ns), now_ns) * speed));
    const struct itimerspec setting = {
        .it_value = {(time_t)(sleep_ns / NS_PER_S), (long)(sleep_ns % NS_PER_S)}};
    timerfd_settime(wakeup->fd, 0, &setting, NULL);
}

void wakeup_fired(struct wakeup *wakeup)
{
    wakeup->due_ns = NS_NEVER;
}
