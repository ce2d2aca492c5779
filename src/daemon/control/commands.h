/* The control socket's commands: a line in, a line out. */
#ifndef DAEMON_CONTROL_COMMANDS_H
#define DAEMON_CONTROL_COMMANDS_H

#include <jansson.h>

#include "daemon/control/host.h"

struct evbuffer;

struct exchange {
    const struct control_host *host;
    const json_t *request; /* set by commands_execute() */
    bool privileged;       /* the client is root or the daemon's user */
    struct evbuffer *reply;
    bool starts_recording; /* set by the command */
};

/*
 * Appends one line to the reply, whatever the request, and returns 0 or -ENOMEM. Or it returns
 * -EAGAIN, and the request must be repeated after ACTION_SURVEYED.
 */
int commands_execute(struct exchange *exchange, const char *request, size_t size);

/* NULL past the last. */
const char *commands_name(size_t index);

#endif
