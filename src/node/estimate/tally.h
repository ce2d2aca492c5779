/* Sums the priors of the nodes behind this one, so that an anchor can run at their mean rate. */
#ifndef NODE_ESTIMATE_TALLY_H
#define NODE_ESTIMATE_TALLY_H

#include "node/clock/oscillator.h"
#include "node/estimate/edge.h"

/* One node's entry, given the anchor's steer that its rate goes with. An unfit node has no weight.
 */
struct tally tally_of(struct rate_belief prior, bool unfit, double rate_ppb, double steer_ppb,
                      unsigned hops);

/* This node's entry, and the sums from its neighbours that are farther from the reference. */
struct tally tally_gather(struct tally own, const struct neighbors *neighbors);

/* What one parent is told. Each gets an equal share, so that no node is counted twice. */
struct tally tally_share(struct tally tally, size_t parent_count);

#endif
