/* Writes one line of JSON. Each function takes its object over, and returns 0 or -ENOMEM. */
#ifndef DAEMON_CONTROL_REPLY_H
#define DAEMON_CONTROL_REPLY_H

#include <jansson.h>

#include "node/node.h"

struct evbuffer;

int reply_object(struct evbuffer *reply, json_t *object);

__attribute__((format(printf, 2, 3))) int reply_refuse(struct evbuffer *reply, const char *format,
                                                       ...);

/*
 * The fields of `head`, and then lists, an item at a time: a tree of hundreds would take more
 * memory than the rest of the daemon.
 */
int reply_with_neighbors(struct evbuffer *reply, const struct node *node, json_t *head,
                         int64_t now_ns);
int reply_with_mesh(struct evbuffer *reply, const struct overview *overview, json_t *head,
                    int64_t now_ns);

#endif
