/* How many of a neighbour's packets are lost, and so how long a gap must be to mean that it is
 * gone. */
#ifndef NODE_SESSION_LOSS_H
#define NODE_SESSION_LOSS_H

#include <stdbool.h>

enum {
    /* A link that loses up to 4% of its packets is silent after this many timeout units. */
    SILENT_AFTER_LEAST = 6,
    /* No link gets more timeout units than this, which are enough for a loss of 68%. */
    SILENT_AFTER_MOST = 48,
};

struct loss {
    unsigned count; /* of packets noted, saturating */
    double share;
    unsigned silent_after;
};

void loss_init(struct loss *loss);

/* For each packet that arrives: whether the one before it did not. A long outage thus counts once.
 */
void loss_note(struct loss *loss, bool previous_lost);

#endif
