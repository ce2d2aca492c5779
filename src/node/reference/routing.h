/*
 * The route to each source: the neighbours with the fewest hops to it. Sequence numbers keep routes
 * free of loops, as in the Babel protocol (RFC 8966).
 */
#ifndef NODE_REFERENCE_ROUTING_H
#define NODE_REFERENCE_ROUTING_H

#include "node/reference/source.h"
#include "node/session/measurement.h"

/* A neighbour whose link is measured. */
struct next_hop {
    size_t slot;
    const struct belief *belief;
    const struct measurement *measurement;
    bool set_aside; /* by this node */
};

struct next_hops {
    size_t count;
    struct next_hop list[NODE_MAX_NEIGHBORS];
};

/* Drops the sources that have died, and finds the routes to the others. */
void routing_update(struct sources *sources, const struct next_hops *hops, int64_t interval_ns,
                    int64_t now_ns);

#endif
