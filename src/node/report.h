/* What a node says of itself. */
#ifndef NODE_REPORT_H
#define NODE_REPORT_H

#include "node/context.h"

void report_status(const struct node *node, int64_t now_ns, struct node_status *status);

#endif
