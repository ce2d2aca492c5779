/* Why a node is not synchronized, in a sentence for its status and its log. */
#ifndef NODE_REASON_H
#define NODE_REASON_H

#include "node/context.h"

/* Fills in the reason of a status whose other fields are complete. */
void reason_explain(const struct node *node, struct node_status *status);

#endif
