/* The control socket's clients: who is admitted, who is dropped, and who gets the readings. */
#include "daemon/control/control.h"

#include <errno.h>
#include <event2/event.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "daemon/control/commands.h"
#include "daemon/control/connection.h"
#include "daemon/control/listener.h"
#include "daemon/control/reply.h"
#include "daemon/control/report.h"

struct client {
    struct control *control;
    struct client *next;
    struct connection connection; /* streaming while it records */
    uid_t uid;
    json_int_t lost; /* readings dropped since it was last told */
};

struct control {
    struct control_host host;
    struct event_base *base;
    struct listener listener;
    struct event *connectable, *retry;
    struct client *clients; /* the most recently active first */
    bool in_command;        /* a reload may close the socket under its own feet */
};

static void unlink_client(struct client *client)
{
    struct client **link = &client->control->clients;
    while (*link != client) {
        link = &(*link)->next;
    }
    *link = client->next;
}

static void put_first(struct client *client)
{
    client->next = client->control->clients;
    client->control->clients = client;
}

static void update_recording(const struct control *control)
{
    const struct client *client = control->clients;
    while (client && !client->connection.streaming) {
        client = client->next;
    }
    node_set_recording(control->host.node, client != NULL);
}

static void free_event(struct event *event)
{
    if (event) {
        event_free(event);
    }
}

static void drop(struct client *client)
{
    unlink_client(client);
    if (client->connection.streaming) {
        update_recording(client->control);
    }
    connection_close(&client->connection);
    free(client);
}

/* Above the limit, those who have been quiet for longest go first. */
static void limit_unread_output(struct control *control)
{
    size_t total = 0;
    for (struct client *client = control->clients, *next; client; client = next) {
        next = client->next;
        const size_t unread = connection_unsent(&client->connection);
        if (unread > 0 && total > 0 && total + unread > CONTROL_MAX_UNREAD) {
            drop(client);
        } else {
            total += unread;
        }
    }
}

static int answer(void *context, const char *request, size_t length)
{
    struct client *client = context;
    struct control *control = client->control;
    if (!request) {
        return reply_refuse(client->connection.output,
                            "the request is longer than the limit of %d bytes",
                            CONNECTION_MAX_REQUEST);
    }
    struct exchange exchange = {
        .host = &control->host,
        .privileged = client->uid == 0 || client->uid == geteuid(),
        .reply = client->connection.output,
    };
    control->in_command = true;
    const int result = commands_execute(&exchange, request, length);
    control->in_command = false;
    if (exchange.starts_recording) {
        client->connection.streaming = true;
        update_recording(control);
    }
    return result;
}

static void on_client(evutil_socket_t fd, short events, void *context)
{
    (void)fd;
    struct client *client = context;
    struct control *control = client->control;
    unlink_client(client);
    put_first(client);
    if (!connection_serve(&client->connection, events, answer, client)) {
        drop(client);
    }
    if (control->listener.fd < 0) {
        control_close(control);
    } else {
        limit_unread_output(control);
    }
}

/*
 * When the table is full, the user with the most connections loses the one that has been quiet for
 * longest, recordings last. So idle clients lock nobody out, and no user displaces another.
 */
static void make_room(struct control *control)
{
    struct client *victim = NULL;
    unsigned count = 0, highest = 0;
    for (struct client *client = control->clients; client; client = client->next) {
        unsigned rank = !client->connection.streaming;
        for (const struct client *other = control->clients; other; other = other->next) {
            rank += other->uid == client->uid ? 2 : 0;
        }
        if (rank >= highest) {
            highest = rank;
            victim = client;
        }
        count++;
    }
    if (count >= CONTROL_MAX_CLIENTS) {
        drop(victim);
    }
}

static void add_client(struct control *control, int fd)
{
    struct ucred peer;
    socklen_t size = sizeof peer;
    struct client *client = malloc(sizeof *client);
    if (!client || getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &size) < 0) {
        free(client);
        close(fd);
        return;
    }
    *client = (struct client){.control = control, .uid = peer.uid};
    make_room(control);
    put_first(client);
    if (!connection_open(&client->connection, control->base, fd, on_client, client)) {
        drop(client);
    }
}

static void on_connection(evutil_socket_t unused, short events, void *context)
{
    (void)unused;
    (void)events;
    struct control *control = context;
    const int fd = accept4(control->listener.fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (fd >= 0) {
        add_client(control, fd);
    } else if (errno != EAGAIN && errno != EINTR && errno != ECONNABORTED) {
        /* Out of descriptors or memory: the listener stays readable, and would spin. */
        evtimer_add(control->retry, &(struct timeval){.tv_usec = 100000});
        return;
    }
    event_add(control->connectable, NULL);
}

static void log_open_failure(const struct log *log, const char *path, int error)
{
    const char *cause = strerror(-error);
    if (error == -EADDRINUSE) {
        cause = "another daemon is using it";
    } else if (error == -ENOTSOCK) {
        cause = "something that is not a socket is in the way";
    }
    log_error(log, "cannot open the control socket %s: %s; control_socket chooses another path",
              path, cause);
}

int control_open(struct control **control, struct event_base *base, const char *path,
                 const struct control_host *host)
{
    struct control *created = calloc(1, sizeof *created);
    int result = created ? listener_open(&created->listener, path) : -ENOMEM;
    if (result == 0) {
        created->host = *host;
        created->base = base;
        created->connectable =
            event_new(base, created->listener.fd, EV_READ, on_connection, created);
        created->retry = evtimer_new(base, on_connection, created);
        if (!created->connectable || !created->retry || event_add(created->connectable, NULL) < 0) {
            result = -ENOMEM;
        }
    }
    if (result < 0) {
        log_open_failure(host->log, path, result);
        control_close(created);
        return result;
    }
    *control = created;
    return 0;
}

void control_close(struct control *control)
{
    if (!control) {
        return;
    }
    free_event(control->connectable);
    free_event(control->retry);
    control->connectable = control->retry = NULL;
    listener_close(&control->listener);
    if (control->in_command) {
        return; /* on_client() comes back here once the reply is sent */
    }
    for (struct client *client = control->clients, *next; client; client = next) {
        next = client->next;
        drop(client);
    }
    free(control);
}

void control_reading(struct control *control, const struct reading_action *reading)
{
    for (struct client *client = control ? control->clients : NULL; client; client = client->next) {
        if (!client->connection.streaming) {
            continue;
        }
        if (connection_unsent(&client->connection) > CONTROL_MAX_UNREAD / 4) {
            client->lost++;
            continue;
        }
        if (client->lost > 0) {
            reply_object(client->connection.output, json_pack("{sI}", "lost", client->lost));
            client->lost = 0;
        }
        reply_object(client->connection.output, report_reading(reading));
        connection_wake(&client->connection);
    }
}

void control_surveyed(const struct control *control)
{
    for (struct client *client = control ? control->clients : NULL; client; client = client->next) {
        connection_resume(&client->connection);
    }
}
