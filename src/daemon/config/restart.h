/* The settings that only a restart can change: those of the UDP socket. */
#ifndef DAEMON_CONFIG_RESTART_H
#define DAEMON_CONFIG_RESTART_H

#include "daemon/config/settings.h"

#define RESTART_MEANWHILE "until then, listen, port, ptp_framing and neighbors stay as they were"

/*
 * If `next` would move the socket, notes that a restart is needed, and puts back all that decides
 * where packets go. Half a move, with calls to the new ports from the old socket, would break every
 * link. Returns 0 or -ENOMEM; either way `next` needs finishing as before.
 */
int restart_defer(struct settings *next, const struct settings *running);

#endif
