/* The daemon's UDP socket, as the settings describe it. */
#ifndef DAEMON_SOCKET_H
#define DAEMON_SOCKET_H

#include "daemon/config/settings.h"
#include "daemon/output/log.h"
#include "linux/transport.h"

/* Logs the cause of a failure. */
int socket_open(struct transport *transport, const struct settings *settings,
                struct timebase *timebase, const struct transport_sink *sink,
                const struct log *log);

/* Everything but the address and the port. */
void socket_reconfigure(struct transport *transport, const struct settings *settings);

#endif
