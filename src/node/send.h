/* The way of a packet out of a node, and of its transmit stamp back in. */
#ifndef NODE_SEND_H
#define NODE_SEND_H

#include "node/context.h"

/* Fills in an ACTION_SEND. False if no packet is due. */
bool send_next(struct node *node, int64_t now_ns, struct action *action);

void send_transmitted(struct node *node, uint64_t token, struct stamp tx);

#endif
