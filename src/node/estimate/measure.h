/* The first step of a round: every link as it stands now. */
#ifndef NODE_ESTIMATE_MEASURE_H
#define NODE_ESTIMATE_MEASURE_H

#include "node/clock/leap.h"
#include "node/estimate/edge.h"
#include "node/reference/routing.h"

/*
 * Starts each edge's findings afresh with its measurement. A neighbour's guide from the other side
 * of a leap second is moved to the side that our own is on. Returns how many links are measured.
 */
size_t measure_links(struct neighbors *neighbors, struct timemap own_guide,
                     const struct leap_plan *leap, int64_t interval_ns, int64_t now_ns);

/* The measured links, for routing. */
void measure_next_hops(const struct neighbors *neighbors, struct next_hops *hops);

/* The wander of a typical oscillator here and next door, in ppb per square root of a second. */
double measure_wander_ppb(const struct neighbors *neighbors);

/* Long enough for every belief from before a leap second to have been replaced or dropped. */
int64_t measure_leap_window_ns(const struct neighbors *neighbors, int64_t interval_ns);

#endif
