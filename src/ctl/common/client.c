/* Requests and replies over the control socket, with each failure put into words. */
#include "ctl/common/client.h"

#include <errno.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <time.h>
#include <unistd.h>

enum {
    READ_SIZE = 16 * 1024,
    MAX_REPLY = 8 * 1024 * 1024,
};

double client_now_s(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

int client_catch_signals(const int *signals)
{
    sigset_t set;
    sigemptyset(&set);
    for (; *signals != 0; signals++) {
        struct sigaction action;
        if (sigaction(*signals, NULL, &action) == 0 && action.sa_handler != SIG_IGN) {
            sigaddset(&set, *signals); /* an ignored signal stays ignored, as under nohup */
        }
    }
    const int fd = signalfd(-1, &set, SFD_CLOEXEC | SFD_NONBLOCK);
    if (fd >= 0) {
        sigprocmask(SIG_BLOCK, &set, NULL);
    }
    return fd;
}

void client_init(struct client *client, const char *path)
{
    *client = (struct client){.path = path, .fd = -1, .interrupt_fd = -1};
}

void client_close(struct client *client)
{
    if (client->fd >= 0) {
        close(client->fd);
    }
    free(client->buffer);
    client->fd = -1;
    client->buffer = NULL;
    client->used = client->capacity = 0;
}

static const char *explain(int error)
{
    switch (error) {
    case ENOENT:
        return "no such socket; start the daemon, or name its socket with -s";
    case ECONNREFUSED:
        return "nothing is listening there; is the daemon running?";
    case ETIMEDOUT:
        return "it does not answer";
    case ECONNRESET:
    case EPIPE:
        return "it closed the connection";
    case EPROTO:
        return "the reply is not one of coopsyncd's";
    default:
        return strerror(error);
    }
}

static int fail(struct client *client, int error)
{
    snprintf(client->error, sizeof client->error, "cannot talk to coopsyncd at %.200s: %s",
             client->path, explain(error));
    return -error;
}

/* Until the daemon has sent something, or for at most limit_ms. Returns an errno value. */
static int await(const struct client *client, int fd, double deadline_s, double limit_ms)
{
    const double left_ms = (deadline_s - client_now_s()) * 1e3;
    if (left_ms <= 0) {
        return ETIMEDOUT;
    }
    struct pollfd fds[] = {{fd, POLLIN, 0}, {client->interrupt_fd, POLLIN, 0}};
    if (poll(fds, 2, (int)ceil(fmin(left_ms, limit_ms))) < 0 && errno != EINTR) {
        return errno;
    }
    return fds[1].revents ? EINTR : 0;
}

static int send_request(struct client *client, const char *command, const char *fields,
                        double deadline_s)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    if (client->path[0] == '\0' || strlen(client->path) >= sizeof address.sun_path) {
        return fail(client, client->path[0] == '\0' ? ENOENT : ENAMETOOLONG);
    }
    memcpy(address.sun_path, client->path, strlen(client->path));
    client->fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (client->fd < 0) {
        return fail(client, errno);
    }
    while (connect(client->fd, (const struct sockaddr *)&address, sizeof address) < 0) {
        const int error = errno == EAGAIN ? await(client, -1, deadline_s, 10) : errno;
        if (error != 0) {
            return fail(client, error);
        }
    }
    char request[256];
    const int size = snprintf(request, sizeof request, "{\"command\":\"%s\"%s}\n", command, fields);
    return send(client->fd, request, (size_t)size, MSG_NOSIGNAL) < 0 ? fail(client, errno) : 0;
}

int client_send(struct client *client, const char *command, double deadline_s)
{
    return send_request(client, command, "", deadline_s);
}

/* Returns an errno value. */
static int read_more(struct client *client, double deadline_s)
{
    if (client->capacity - client->used < READ_SIZE) {
        const size_t capacity = 2 * client->capacity + READ_SIZE;
        char *grown = capacity <= MAX_REPLY ? realloc(client->buffer, capacity) : NULL;
        if (!grown) {
            return capacity <= MAX_REPLY ? ENOMEM : EPROTO;
        }
        client->buffer = grown;
        client->capacity = capacity;
    }
    const int error = await(client, client->fd, deadline_s, 60e3);
    if (error != 0) {
        return error;
    }
    const ssize_t count = read(client->fd, client->buffer + client->used, READ_SIZE);
    if (count <= 0) {
        return count == 0 ? ECONNRESET : errno == EAGAIN ? 0 : errno;
    }
    client->used += (size_t)count;
    return 0;
}

int client_receive(struct client *client, double deadline_s, json_t **object)
{
    *object = NULL;
    const char *newline;
    while (!(newline = client->buffer ? memchr(client->buffer, '\n', client->used) : NULL)) {
        const int error = read_more(client, deadline_s);
        if (error != 0) {
            return fail(client, error);
        }
    }
    const size_t length = (size_t)(newline - client->buffer) + 1;
    json_t *parsed = json_loadb(client->buffer, length, 0, NULL);
    client->used -= length;
    memmove(client->buffer, client->buffer + length, client->used);
    if (!json_is_object(parsed)) {
        json_decref(parsed);
        return fail(client, EPROTO);
    }
    *object = parsed;
    const char *refusal = json_string_value(json_object_get(parsed, "error"));
    if (refusal) {
        snprintf(client->error, sizeof client->error, "%s", refusal);
        return -EREMOTE;
    }
    return 0;
}

int client_ask(struct client *client, const char *command, double deadline_s, json_t **reply)
{
    return client_ask_with(client, command, "", deadline_s, reply);
}

int client_ask_with(struct client *client, const char *command, const char *fields,
                    double deadline_s, json_t **reply)
{
    *reply = NULL;
    int result = -ECONNRESET;
    /* A crowded daemon drops connections that have not spoken yet. Every command bears repeating.
     */
    for (int attempt = 0; attempt < 3 && (result == -ECONNRESET || result == -EPIPE); attempt++) {
        result = send_request(client, command, fields, deadline_s);
        if (result == 0) {
            result = client_receive(client, deadline_s, reply);
        }
        client_close(client);
    }
    return result;
}

void client_print_json(const json_t *object)
{
    json_dumpf(object, stdout, JSON_COMPACT | JSON_REAL_PRECISION(15));
    putchar('\n');
}
