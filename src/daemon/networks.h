/* Tells the node where to announce itself, as `discover` says and as interfaces come and go. */
#ifndef DAEMON_NETWORKS_H
#define DAEMON_NETWORKS_H

#include "daemon/config/settings.h"
#include "daemon/output/log.h"
#include "linux/timebase.h"
#include "linux/udp.h"
#include "node/node.h"

struct event_base;
struct networks;

/* All of it must outlive the networks. */
struct networks_host {
    struct event_base *base;
    struct node *node;
    const struct settings *settings; /* those in force */
    const struct udp *udp;
    const struct timebase *timebase;
    const struct log *log;
    void (*run_node)(void *context); /* called when the interfaces have changed */
    void *context;
};

/* NULL without memory. */
struct networks *networks_create(const struct networks_host *host);
void networks_destroy(struct networks *networks);

/* At the start, and once the node has new settings. It logs a failure, and tries again later. */
void networks_configure(struct networks *networks);

#endif
