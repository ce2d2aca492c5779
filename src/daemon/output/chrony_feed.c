/* The sample format of chronyd's SOCK driver. */
#include "daemon/output/chrony_feed.h"

#include <errno.h>
#include <string.h>
#include <sys/time.h>

#include "base/ns.h"
#include "linux/local_socket.h"

#define SOCK_MAGIC 0x534f434b

/* In the host's own layout, as chronyd expects. */
struct sock_sample {
    struct timeval system_time;
    double offset_s; /* true time minus the system clock */
    int pulse;
    int leap; /* 0 none, 1 insert, 2 delete */
    int padding;
    int magic;
};

static void report(int error, const char *path, const struct log *log)
{
    if (error == 0) {
        log_info(log, "feeding chronyd through %s", path);
    } else if (error == -ENOENT || error == -ECONNREFUSED) {
        log_warning(
            log, "chronyd is not listening on %s; it needs \"refclock SOCK %s\"; will keep trying",
            path, path);
    } else {
        log_warning(log, "cannot feed chronyd through %s: %s; will keep trying", path,
                    strerror(-error));
    }
}

void chrony_feed_send(struct chrony_feed *feed, const char *path, const struct node_status *status,
                      const struct clock_reading *clock, const struct log *log)
{
    if (status->state == STATE_UNSYNCHRONIZED || !isfinite(status->phase_ns)) {
        return;
    }
    const struct sock_sample sample = {
        .system_time = {(time_t)(clock->system_ns / NS_PER_S),
                        (suseconds_t)(clock->system_ns % NS_PER_S / NS_PER_US)},
        .offset_s = -status->phase_ns * 1e-9,
        .leap = status->leap == LEAP_INSERT   ? 1
                : status->leap == LEAP_DELETE ? 2
                                              : 0,
        .magic = SOCK_MAGIC,
    };
    const int error = local_socket_send(path, &sample, sizeof sample);
    if (error != -EAGAIN && (!feed->tried || error != feed->last_error)) {
        *feed = (struct chrony_feed){true, error};
        report(error, path, log);
    }
}
