/* Framing and back-pressure, on libevent's buffers and one-shot events. */
#include "daemon/control/connection.h"

#include <errno.h>
#include <event2/buffer.h>
#include <sys/socket.h>
#include <unistd.h>

size_t connection_unsent(const struct connection *connection)
{
    return evbuffer_get_length(connection->output);
}

void connection_wake(const struct connection *connection)
{
    event_add(connection->writable, NULL);
}

void connection_resume(const struct connection *connection)
{
    if (connection->deferred) {
        connection_wake(connection);
    }
}

static bool receive(struct connection *connection)
{
    const int count = evbuffer_read(connection->input, connection->fd, CONNECTION_MAX_REQUEST);
    connection->input_ended = count == 0;
    return count >= 0 || errno == EAGAIN || errno == EINTR;
}

/* It sends for itself, because evbuffer_write() would raise SIGPIPE. */
static bool flush(struct connection *connection)
{
    enum {
        PIECES = 16
    };
    if (connection_unsent(connection) == 0) {
        return true;
    }
    struct evbuffer_iovec pieces[PIECES];
    const int count = evbuffer_peek(connection->output, -1, NULL, pieces, PIECES);
    const struct msghdr message = {.msg_iov = pieces,
                                   .msg_iovlen = count < PIECES ? (size_t)count : PIECES};
    const ssize_t sent = sendmsg(connection->fd, &message, MSG_NOSIGNAL);
    if (sent < 0) {
        return errno == EAGAIN || errno == EINTR;
    }
    evbuffer_drain(connection->output, (size_t)sent);
    return true;
}

/* The length of the first request with its newline; 0 if more of it is to come. */
static size_t request_length(const struct connection *connection)
{
    const size_t buffered = evbuffer_get_length(connection->input);
    const ev_ssize_t newline = evbuffer_search(connection->input, "\n", 1, NULL).pos;
    if (newline >= 0) {
        return (size_t)newline + 1;
    }
    return connection->input_ended || buffered > CONNECTION_MAX_REQUEST ? buffered : 0;
}

static bool take_request(struct connection *connection, connection_answer *answer, void *context)
{
    const size_t length = request_length(connection);
    if (length == 0 || connection_unsent(connection) > 0) {
        return true;
    }
    const char *request = (const char *)evbuffer_pullup(connection->input, (ev_ssize_t)length);
    if (!request) {
        return false;
    }
    const bool blank = *request == '\n' || (length == 2 && *request == '\r');
    const bool ignored = blank || connection->skipping || connection->streaming;
    /* This is set before the call, because connection_resume() may come from within answer(). */
    connection->deferred = true;
    const int result =
        ignored ? 0 : answer(context, length > CONNECTION_MAX_REQUEST ? NULL : request, length);
    connection->deferred = result == -EAGAIN;
    if (connection->deferred) {
        return true;
    }
    connection->skipping = request[length - 1] != '\n';
    evbuffer_drain(connection->input, length);
    return result == 0;
}

/* Decides what to wait for. A buffered request gets its turn when the socket is next writable. */
static bool rearm(struct connection *connection)
{
    if (connection->deferred) {
        return event_del(connection->readable) == 0;
    }
    if (connection_unsent(connection) > 0 || request_length(connection) > 0) {
        return event_del(connection->readable) == 0 && event_add(connection->writable, NULL) == 0;
    }
    if (connection->input_ended) {
        /* The peer may have closed only its sending half. An empty write fails if it has gone. */
        return connection->streaming && send(connection->fd, "", 0, MSG_NOSIGNAL) == 0;
    }
    return event_add(connection->readable, NULL) == 0;
}

bool connection_serve(struct connection *connection, short events, connection_answer *answer,
                      void *context)
{
    return (!(events & EV_READ) || receive(connection)) &&
           take_request(connection, answer, context) && flush(connection) && rearm(connection);
}

bool connection_open(struct connection *connection, struct event_base *base, int fd,
                     event_callback_fn callback, void *context)
{
    *connection = (struct connection){
        .fd = fd,
        .readable = event_new(base, fd, EV_READ, callback, context),
        .writable = event_new(base, fd, EV_WRITE, callback, context),
        .input = evbuffer_new(),
        .output = evbuffer_new(),
    };
    return connection->readable && connection->writable && connection->input &&
           connection->output && rearm(connection);
}

void connection_close(struct connection *connection)
{
    if (connection->readable) {
        event_free(connection->readable);
    }
    if (connection->writable) {
        event_free(connection->writable);
    }
    if (connection->input) {
        evbuffer_free(connection->input);
    }
    if (connection->output) {
        evbuffer_free(connection->output);
    }
    close(connection->fd);
}
