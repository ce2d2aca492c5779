/* The way of a datagram into a node. Before its MAC checks it changes nothing but a diagnosis. */
#ifndef NODE_RECEIVE_H
#define NODE_RECEIVE_H

#include "node/context.h"

void receive_datagram(struct node *node, const uint8_t *data, size_t size, const struct path *path,
                      struct stamp rx, int64_t now_ns);

#endif
