#include "daemon/output/chrony_feed.h"

#include <errno.h>
#include <string.h>

#include "base/ns.h"
#include "linux/chrony_sock.h"

static void report(int error, const char *path, const struct log *log)
{
    if (error == 0) {
        log_info(log, "feeding chronyd through %s", path);
    } else if (error == -ENOENT || error == -ECONNREFUSED) {
        const bool may_be_denied = strstr(path, "/run/chrony.") && !strstr(path, "/run/chrony.tty");
        log_warning(
            log,
            "chronyd is not listening on %s; it needs \"refclock SOCK %s\"%s; will keep trying",
            path, path,
            may_be_denied ? " (on Ubuntu 22.04, use /run/chrony.ttycoopsync.sock there and in "
                            "clock.chrony_socket)"
                          : "");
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
    const int error =
        chrony_sock_send(path, (struct chrony_sample){clock->system_ns, -status->phase_ns,
                                                      (status->leap == LEAP_INSERT) -
                                                          (status->leap == LEAP_DELETE)});
    if (error != -EAGAIN && (!feed->tried || error != feed->last_error)) {
        *feed = (struct chrony_feed){true, error};
        report(error, path, log);
    }
}
