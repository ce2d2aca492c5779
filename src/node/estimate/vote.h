/* Sets aside the links that the others outvote. Routing still uses one if it is the only way. */
#ifndef NODE_ESTIMATE_VOTE_H
#define NODE_ESTIMATE_VOTE_H

#include "node/clock/estimate.h"
#include "node/estimate/edge.h"

struct vote {
    int64_t held_ns;
};

/* Once a round, with the new estimate. A vote is held once an interval. */
void vote_update(struct vote *vote, struct neighbors *neighbors, const struct estimate *estimate,
                 int64_t interval_ns, struct outbox *outbox, int64_t now_ns);

#endif
