/* A link at one instant, and the neighbour's guide as seen through it. */
#ifndef NODE_SESSION_MEASUREMENT_H
#define NODE_SESSION_MEASUREMENT_H

#include "node/session/neighbor.h"

struct measurement {
    bool valid; /* it was heard lately, over a link with an estimate; else the rest is zeros */
    struct link_estimate link;
    struct timemap guide; /* its guide, as a function of our free-running time */
    double belief_age_s;  /* since it made that guide */
    int64_t unit_ns;      /* of time limits on its packets */
    double stretch;       /* by how many times loss lengthens those; 1 without it */
};

struct measurement measurement_take(const struct neighbor *neighbor, int64_t own_interval_ns,
                                    int64_t now_ns);

#endif
