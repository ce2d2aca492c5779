/*
 * A load in one direction keeps the hosts awake, which makes the other direction quicker by
 * microseconds. No clock changes so abruptly, so the gain is measured when a queue begins, and is
 * added back to the readings until the queue ends.
 */
#ifndef INFER_SPEEDUP_H
#define INFER_SPEEDUP_H

#include "infer/readings.h"
#include "infer/shape.h"

/* Of one direction. All zeros while the other has no queue. */
struct speedup {
    size_t run; /* counts readings while the other direction is queued, and is halved otherwise */
    double gain_ns;
};

/* After each reading is stored. queue_ns is how far the other direction's last was from its floor.
 */
void speedup_measure(struct speedup *speedup, const struct readings *readings,
                     enum direction direction, struct timemap peer, const struct shape *shape,
                     double queue_ns);

#endif
