/* Sets aside the neighbours whose oscillators are too wild to follow. */
#ifndef NODE_ESTIMATE_STABILITY_H
#define NODE_ESTIMATE_STABILITY_H

#include "node/estimate/edge.h"

/* Once a round. Returns whether the wild oscillator is this node's own. */
bool stability_check(struct neighbors *neighbors, size_t measured_count, struct outbox *outbox,
                     int64_t now_ns);

#endif
