/*
 * Where the peer's clock can be, whatever the delays are. No packet arrives before it left, so an
 * outbound reading lies above the true offset and an inbound one below. A line from an old inbound
 * reading through a new outbound one therefore stays above the offset from then on, and the other
 * way round. The filter's estimate only helps to choose the readings, so it cannot break the fence.
 */
#ifndef INFER_FENCE_H
#define INFER_FENCE_H

#include "infer/readings.h"

struct fence {
    bool standing;           /* the posts have been set */
    struct reading posts[2]; /* an old and quick reading of each direction */
    struct timemap sides[2]; /* through a new reading of this direction, from the other's post */
};

/* Chooses the posts among all the stored readings, of which each direction must have one. */
void fence_set_posts(struct fence *fence, const struct readings *readings, struct timemap peer);

/* Draws the sides through the newest readings. A direction that has none keeps its side. */
void fence_draw(struct fence *fence, const struct readings *readings, struct timemap peer);

/* The most by which this estimate can be wrong at its own instant. */
double fence_error_ns(const struct fence *fence, struct timemap peer);

#endif
