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

/* Appends one line to the reply, whatever the request. Returns 0 or -ENOMEM, as the two below. */
int commands_execute(struct exchange *exchange, const char *request, size_t size);

/* Takes the object over. */
int commands_reply(struct evbuffer *reply, json_t *object);

__attribute__((format(printf, 2, 3))) int commands_refuse(struct evbuffer *reply,
                                                          const char *format, ...);

/* NULL past the last. */
const char *commands_name(size_t index);

#endif
