/*
 * BP or MF for the correction to the guide. Each link says that the two ends' corrections differ
 * by its residual against the two guides. The correction is held between updates and never
 * advanced by its own rate: the guide already carries the rate.
 */
#ifndef NODE_ESTIMATE_CORRECTION_H
#define NODE_ESTIMATE_CORRECTION_H

#include "node/estimate/guide.h"

struct correction {
    struct gaussian belief;
    struct vec2 mean;
    double phase_precision; /* by BP's rule for the phase alone, whichever rule makes the mean */
};

/* Once a round, after the guide. The reference itself has no correction. */
struct correction correction_make(struct neighbors *neighbors, const struct guidance *guidance,
                                  bool is_reference, const struct oscillator *oscillator,
                                  const struct node_config *config);

/* Fills in the correction's part of a belief for this neighbour. */
void correction_tell(const struct correction *correction, bool is_reference,
                     enum algorithm algorithm, const struct neighbor *neighbor,
                     struct belief *belief);

/* The neighbour is about to be told of the link as we now see it. */
void correction_note_sent(struct edge *edge);

#endif
