/* The daemon, as the control socket's commands see it. */
#ifndef DAEMON_CONTROL_HOST_H
#define DAEMON_CONTROL_HOST_H

#include "daemon/config/settings.h"
#include "daemon/output/failures.h"
#include "daemon/output/log.h"
#include "node/node.h"

/* It must outlive the socket. */
struct control_host {
    struct node *node;
    const struct settings *settings; /* those in force: a reload updates them in place */
    const char *config_path;
    const struct log *log;
    void *context;

    /* Reads the clocks now and passes the reading to node_clock_read() as well. */
    void (*read_clock)(void *context, struct clock_reading *clock);
    /* Polls the node until it has no action left. Called after each command that touched it. */
    void (*run_node)(void *context);
    /* As SIGHUP. It may close the control socket, and open another. */
    int (*reload)(void *context, struct settings_error *error);
    struct failures (*failures)(void *context);
};

#endif
