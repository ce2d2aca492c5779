/* What a node says of its neighbours and targets. */
#ifndef NODE_REPORT_NEIGHBORS_H
#define NODE_REPORT_NEIGHBORS_H

#include "node/context.h"

/* As node_next_neighbor(). */
bool report_next_neighbor(const struct node *node, int64_t now_ns, size_t *cursor,
                          struct neighbor_status *status);

#endif
