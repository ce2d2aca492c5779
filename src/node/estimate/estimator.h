/* A node's part in the joint estimate: runs the steps of this folder, and keeps their results. */
#ifndef NODE_ESTIMATE_ESTIMATOR_H
#define NODE_ESTIMATE_ESTIMATOR_H

#include "node/estimate/correction.h"
#include "node/estimate/vote.h"
#include "node/reference/routing.h"

struct estimator {
    const struct node_config *config;
    struct outbox *outbox;
    int64_t now_ns;   /* of the last round */
    double elapsed_s; /* since the one before */

    size_t measured_count;
    bool unfit; /* this node's oscillator is wild */
    struct guidance guidance;
    struct correction correction;
    bool has_time;
    struct estimate estimate;
    struct vote vote;
    struct tally tally;
};

/* Also forgets the time. */
void estimator_init(struct estimator *estimator, const struct node_config *config,
                    struct outbox *outbox, int64_t now_ns);

/* Before a reference is chosen: measures the links, and lists them for routing. */
void estimator_measure(struct estimator *estimator, struct neighbors *neighbors,
                       const struct leap_plan *leap, int64_t now_ns, struct next_hops *hops);

/* After one is chosen. Returns false if the numbers have run wild; it must then be started afresh.
 */
bool estimator_update(struct estimator *estimator, struct neighbors *neighbors,
                      const struct reference *reference, const struct oscillator *oscillator);

void estimator_leap(struct estimator *estimator, int64_t step_ns);

/* Fills in the belief of a packet to this neighbour. */
void estimator_tell(const struct estimator *estimator, const struct reference *reference,
                    struct neighbor *neighbor, struct packet *packet);

#endif
