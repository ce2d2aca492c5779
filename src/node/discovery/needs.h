/*
 * Which links a node should keep. It needs:
 *
 *   parents   two that are nearest to its reference, which on one network is the reference itself;
 *   bridges   one to each other reference that it hears of, so that the two times meet;
 *   spares    on each interface, two to nodes that come before it in an order that all agree on.
 *
 * Every node is thus linked to two that come before it. On a network where all hear all, no single
 * death then cuts anyone off. A newcomer changes the needs of others only if it comes first or
 * second in the order.
 */
#ifndef NODE_DISCOVERY_NEEDS_H
#define NODE_DISCOVERY_NEEDS_H

#include "node/discovery/peers.h"
#include "node/discovery/segments.h"

enum {
    NEEDED_PARENTS = 2,
    NEEDED_SPARES = 2,
    MOST_BRIDGES = 4,
};

/* The node whose needs they are. */
struct seeker {
    uint64_t id;
    bool master;
    struct position position;
};

/* What the links counted so far provide. */
struct needs {
    struct seeker seeker;
    const struct segments *segments;
    unsigned parent_hops; /* the fewest of any parent */
    size_t parent_count;  /* with that many */
    size_t bridge_count;
    uint64_t bridged[MOST_BRIDGES];
    unsigned spare_counts[NODE_MAX_SEGMENTS]; /* on each segment's interface */
};

/* Agents come in the order of their identities, and masters after them. */
bool seeker_comes_after(const struct seeker *seeker, uint64_t id, bool master);

bool needs_parent(const struct needs *needs, const struct peer *peer);
bool needs_bridge(const struct needs *needs, const struct peer *peer);
bool needs_spare(const struct needs *needs, const struct peer *peer);
bool needs_spares_on(const struct needs *needs, uint32_t interface);

/* Counts a link to the peer. Returns whether that met any need. */
bool needs_count(struct needs *needs, const struct peer *peer);

#endif
