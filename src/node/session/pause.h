/*
 * Finds out that this node's free-running clock has lost time, as in a virtual machine that was
 * paused or restored. The kernel does not say so, but packets then seem to arrive before they left.
 * One link cannot tell that from a fault at its other end, so the other links get a short while to
 * speak.
 */
#ifndef NODE_SESSION_PAUSE_H
#define NODE_SESSION_PAUSE_H

#include "node/session/measurement.h"

/* All zeros while no pause is suspected. */
struct pause_watch {
    bool suspected; /* the estimate may be wrong, and no step should be made or passed on */
    bool proven;
    int64_t since_ns;
    uint64_t witness;              /* the neighbour whose packet came too early; 0 for none */
    struct link_estimate expected; /* of that link, from before */
    uint64_t novelty;              /* bits of the evidence, for a new identity */
};

/* Something else has put the system clock forward, as a guest's tools do after a pause. */
void pause_suspect(struct pause_watch *watch, int64_t now_ns);

/* The two stamps of a packet from this neighbour, against the last round's measurement of the link.
 */
void pause_see(struct pause_watch *watch, uint64_t neighbor_id,
               const struct measurement *measurement, bool only_link, int64_t tx_ns, int64_t rx_ns);

/* There is proof of another kind. */
void pause_prove(struct pause_watch *watch, uint64_t novelty);

/* Before each round. True once for each pause: the node must then start afresh, with this novelty.
 */
bool pause_take(struct pause_watch *watch, int64_t now_ns, uint64_t *novelty);

#endif
