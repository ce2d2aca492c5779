/* The control socket: one JSON object a line, each way. docs/control.md describes the commands. */
#ifndef DAEMON_CONTROL_CONTROL_H
#define DAEMON_CONTROL_CONTROL_H

#include "daemon/control/host.h"

enum {
    CONTROL_MAX_CLIENTS = 64,
    CONTROL_MAX_UNREAD = 512 * 1024, /* bytes held for all clients together */
};

struct event_base;
struct control;

/* Creates a missing parent directory. Logs the cause of a failure; -EADDRINUSE for a live daemon.
 */
int control_open(struct control **control, struct event_base *base, const char *path,
                 const struct control_host *host);

/* Removes the socket file. These three accept NULL. */
void control_close(struct control *control);

/* On ACTION_READING. The socket turns the node's recording on and off by itself. */
void control_reading(struct control *control, const struct reading_action *reading);

/* On ACTION_SURVEYED. */
void control_surveyed(const struct control *control);

#endif
