/*
 * Lines in and out over one stream socket. It hands over no request while a reply is unsent, and
 * one request at most per turn of the event loop, so that a peer can neither grow the daemon's
 * memory nor starve its timers. A function that returns false asks for the connection to be closed.
 */
#ifndef DAEMON_CONTROL_CONNECTION_H
#define DAEMON_CONTROL_CONNECTION_H

#include <event2/event.h>
#include <stdbool.h>

enum {
    CONNECTION_MAX_REQUEST = 4096 /* bytes, with the newline */
};

struct connection {
    int fd;
    struct event *readable, *writable;
    struct evbuffer *input, *output;
    bool
        streaming; /* set by the owner: requests are ignored, and the end of input is not the end */
    bool input_ended;
    bool skipping; /* the rest of a request that was too long */
    bool deferred; /* the first request waits for connection_resume() */
};

/*
 * Appends a reply to the output; returns 0 or -errno. After -EAGAIN, it gets the same request again
 * at connection_resume(). A request above the limit comes as NULL.
 */
typedef int connection_answer(void *context, const char *request, size_t size);

/* Takes fd over. The callback must call connection_serve(). Needs closing even after a failure. */
bool connection_open(struct connection *connection, struct event_base *base, int fd,
                     event_callback_fn callback, void *context);
void connection_close(struct connection *connection);

bool connection_serve(struct connection *connection, short events, connection_answer *answer,
                      void *context);

size_t connection_unsent(const struct connection *connection);

/* Call this after appending output that answers no request, so that it is sent. */
void connection_wake(const struct connection *connection);

/* Makes the connection try its deferred request again, at a later turn of the event loop. */
void connection_resume(const struct connection *connection);

#endif
