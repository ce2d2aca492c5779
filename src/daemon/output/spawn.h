/* Starts a program that inherits as little from the daemon as it can. */
#ifndef DAEMON_OUTPUT_SPAWN_H
#define DAEMON_OUTPUT_SPAWN_H

#include <stdbool.h>
#include <sys/types.h>

struct spawn_request {
    char *path;
    char *const *variables; /* "NAME=value", up to a NULL; they override the daemon's own */
    bool may_set_clock;     /* whether an ambient CAP_SYS_TIME is passed on; no other ever is */
};

struct child {
    pid_t pid;    /* also its process group */
    int error_fd; /* reads its standard error, without blocking */
};

/* Never waits for the program to load. If it cannot, the child says why and exits with 127. */
int spawn(const struct spawn_request *request, struct child *child);

#endif
