/* Ties discovery to the rest of the node: what it is told, and the targets that it yields. */
#ifndef NODE_DISCOVER_H
#define NODE_DISCOVER_H

#include "node/context.h"

/* These three are the functions of node.h. */
int discover_start(struct node *node, const struct node_segment *segments, size_t count,
                   int64_t now_ns);
void discover_stop(struct node *node, int64_t now_ns);
int discover_set_targets(struct node *node, const struct node_target *configured, size_t count,
                         int64_t now_ns);

/* At the end of a round. */
void discover_update(struct node *node, int64_t now_ns);

/* For a datagram that is sealed as an announcement. */
void discover_receive(struct node *node, const uint8_t *data, size_t size, const struct path *path,
                      struct stamp rx, int64_t now_ns);

/* Fills in the action to send an announcement, if one is due. */
bool discover_send(struct node *node, int64_t now_ns, struct action *action);

int64_t discover_deadline(const struct node *node);

#endif
