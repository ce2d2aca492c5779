/* The messages of sd_notify(3), without the cost in memory of linking libsystemd. */
#include "daemon/output/notify.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/ns.h"
#include "base/text.h"
#include "linux/local_socket.h"
#include "linux/timebase.h"

/* A status line wakes systemd, so it is sent only this often while the state is unchanged. */
#define STATUS_INTERVAL_NS (5 * NS_PER_S)

static int64_t number_in(const char *variable, int64_t absent)
{
    const char *text = getenv(variable);
    return text ? strtoll(text, NULL, 10) : absent;
}

void notify_init(struct notify *notify)
{
    *notify = (struct notify){.next_watchdog_ns = INT64_MIN, .next_status_ns = INT64_MIN};
    const char *path = getenv("NOTIFY_SOCKET");
    if (path && strlen(path) < sizeof notify->path) {
        memcpy(notify->path, path, strlen(path) + 1);
    }
    const int64_t limit_us = number_in("WATCHDOG_USEC", 0);
    if (notify->path[0] && limit_us > 0 && number_in("WATCHDOG_PID", getpid()) == getpid()) {
        notify->watchdog_ns = ns_min(limit_us, NS_PER_DAY / NS_PER_US) * NS_PER_US / 3;
    }
    unsetenv("NOTIFY_SOCKET");
    unsetenv("WATCHDOG_USEC");
    unsetenv("WATCHDOG_PID");
}

static void tell(const struct notify *notify, const char *message)
{
    if (notify->path[0]) {
        local_socket_send(notify->path, message, strlen(message));
    }
}

void notify_ready(const struct notify *notify)
{
    tell(notify, "READY=1");
}

void notify_reloading(const struct notify *notify)
{
    struct timespec now = {0};
    char message[64];
    clock_gettime(CLOCK_MONOTONIC, &now);
    snprintf(message, sizeof message, "RELOADING=1\nMONOTONIC_USEC=%" PRId64,
             timespec_to_ns(now) / NS_PER_US);
    tell(notify, message);
}

void notify_stopping(const struct notify *notify)
{
    tell(notify, "STOPPING=1");
}

void notify_status(struct notify *notify, const struct node_status *status, int64_t now_ns)
{
    if (!notify->path[0] || (status->state == notify->state && now_ns < notify->next_status_ns)) {
        return;
    }
    notify->state = status->state;
    notify->next_status_ns = now_ns + STATUS_INTERVAL_NS;
    char message[384];
    if (status->state == STATE_SYNCHRONIZED) {
        snprintf(message, sizeof message, "STATUS=synchronized to %s %s, phase %s, error bound %s",
                 status->reference_kind == REFERENCE_MASTER ? "master" : "the mesh of",
                 status->reference_name, text_duration(status->phase_ns).text,
                 text_duration(status->error_bound_ns).text);
    } else {
        snprintf(message, sizeof message, "STATUS=%s: %s", sync_state_name(status->state),
                 status->reason);
    }
    tell(notify, message);
}

int64_t notify_watchdog(struct notify *notify, int64_t now_ns)
{
    if (notify->watchdog_ns == 0) {
        return NS_NEVER;
    }
    if (now_ns >= notify->next_watchdog_ns) {
        notify->next_watchdog_ns = now_ns + notify->watchdog_ns;
        tell(notify, "WATCHDOG=1");
    }
    return notify->next_watchdog_ns;
}
