/* One round: from the links as they stand to an adjustment of the system clock. */
#ifndef NODE_ROUND_H
#define NODE_ROUND_H

#include "node/context.h"

/* The system clock has just been read. Returns whether the servo has filled in an action. */
bool round_run(struct node *node, int64_t now_ns, struct steer_action *steer);

/* Forgets the time and the sources, but not what is known of the oscillator. */
void round_forget_time(struct node *node, struct clock_reading clock);

#endif
