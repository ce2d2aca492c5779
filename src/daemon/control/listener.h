/* A listening Unix socket and its file. */
#ifndef DAEMON_CONTROL_LISTENER_H
#define DAEMON_CONTROL_LISTENER_H

#include <sys/types.h>
#include <sys/un.h>

struct listener {
    int fd; /* -1 once closed */
    struct sockaddr_un address;
    dev_t device;
    ino_t inode;
};

/*
 * Open to every local user. Replaces a socket that nobody listens on; -EADDRINUSE if somebody does,
 * and -ENOTSOCK if the path is something else.
 */
int listener_open(struct listener *listener, const char *path);

/* Removes the file, unless it has been replaced by another's. */
void listener_close(struct listener *listener);

#endif
