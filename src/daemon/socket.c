#include "daemon/socket.h"

#include <errno.h>
#include <string.h>

#include "linux/lookup.h"

static struct transport_options options_of(const struct settings *settings)
{
    const enum timestamping timestamping = settings->timestamping;
    return (struct transport_options){
        .best = timestamping == TIMESTAMPING_USER       ? STAMP_USER
                : timestamping == TIMESTAMPING_SOFTWARE ? STAMP_SOFTWARE
                                                        : STAMP_HARDWARE,
        .insist = timestamping == TIMESTAMPING_HARDWARE,
        .ptp_framing = settings->ptp_framing,
        .dscp = settings->dscp,
    };
}

int socket_open(struct transport *transport, const struct settings *settings,
                struct timebase *timebase, const struct transport_sink *sink, const struct log *log)
{
    struct address address = {0};
    if (settings->listen[0] && !lookup_numeric(settings->listen, &address)) {
        log_error(log, "cannot listen on %s: no such interface", settings->listen);
        return -ENODEV;
    }
    address.port = settings->port;
    const struct transport_options options = options_of(settings);
    const int error = transport_open(transport, &address, &options, timebase, sink);
    if (error) {
        const char *cause = error == -EADDRINUSE
                                ? "the port is in use; stop the program that has it, or change port"
                            : error == -EACCES ? "a port below 1024 needs CAP_NET_BIND_SERVICE"
                                               : strerror(-error);
        log_error(log, "cannot listen on UDP port %u%s%s: %s", settings->port,
                  settings->listen[0] ? " of " : "", settings->listen, cause);
    } else if (transport->udp.address_absent) {
        log_warning(log, "no interface has the listen address %s yet; waiting for it",
                    settings->listen);
    }
    return error;
}

void socket_reconfigure(struct transport *transport, const struct settings *settings)
{
    const struct transport_options options = options_of(settings);
    transport_configure(transport, &options);
}
