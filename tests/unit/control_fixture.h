/* A control socket in front of a real node that has no network, driven one turn at a time. */
#ifndef TESTS_CONTROL_FIXTURE_H
#define TESTS_CONTROL_FIXTURE_H

#include <jansson.h>
#include <sys/socket.h>

#include "daemon/control/control.h"
#include "unit/scratch.h"

#define FIXTURE_EPOCH_NS INT64_C(1900000000000000000)

struct fixture {
    struct scratch scratch;
    struct settings settings;
    struct event_base *base;
    struct control_host host;
    struct control *control;
    int64_t now_ns; /* moves on by a microsecond at each reading */
    int reloads;
    const char *reload_error;
    bool reload_moves_socket; /* to "moved" */
};

struct caller {
    int fd;
    bool closed; /* by the daemon */
    char *received;
    size_t size;
};

/* An agent called "unit", in observe mode, on the socket "control". */
struct fixture *fixture_create(void);
void fixture_destroy(struct fixture *fixture);

void fixture_turn(struct fixture *fixture);
struct caller fixture_connect(struct fixture *fixture);
void caller_close(struct caller *caller);

/* The next reply, or NULL if a few turns bring none. Aborts unless the line is a JSON object. */
json_t *fixture_receive(struct fixture *fixture, struct caller *caller);

#endif
