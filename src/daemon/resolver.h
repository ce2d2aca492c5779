/*
 * Turns the configured neighbours into the node's targets. A name is looked up in the background,
 * again from time to time, and sooner while it leads to no neighbour; its addresses are then tried
 * in turn.
 */
#ifndef DAEMON_RESOLVER_H
#define DAEMON_RESOLVER_H

#include "daemon/config/settings.h"
#include "daemon/output/log.h"
#include "linux/timebase.h"
#include "linux/udp.h"
#include "node/node.h"

struct event_base;
struct resolver;

/* All of it must outlive the resolver. */
struct resolver_host {
    struct event_base *base;
    struct node *node;
    const struct udp *udp;
    const struct timebase *timebase;
    const struct log *log;
    void (*run_node)(void *context); /* after a lookup has changed the targets */
    void *context;
};

struct resolver *resolver_create(const struct resolver_host *host);
void resolver_destroy(struct resolver *resolver);

/*
 * Replaces the list, and keeps what is known of the names that stay. The settings' neighbours must
 * live until the next call that succeeds has returned. On failure nothing has changed.
 */
int resolver_configure(struct resolver *resolver, const struct settings *settings);

/* About once a second. It may change the node's targets. */
void resolver_tick(struct resolver *resolver, int64_t now_ns);

#endif
