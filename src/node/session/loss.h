/* How many of a neighbour's packets are lost, and so how long a gap must be to mean that it is
 * gone. */
#ifndef NODE_SESSION_LOSS_H
#define NODE_SESSION_LOSS_H

#include <stdbool.h>

/* In timeout units. */
enum {
    SILENT_AFTER_LEAST = 6, /* on a link that loses up to 4% */
    SILENT_AFTER_MOST = 48, /* enough for 68%, and well short of forgetting the neighbour */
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
