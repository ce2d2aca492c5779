/* Which sources to follow. When two time scales meet, one wins whole. */
#ifndef NODE_REFERENCE_SELECTION_H
#define NODE_REFERENCE_SELECTION_H

#include "node/common/outbox.h"
#include "node/reference/source.h"

/* The best anchor that is available; NULL if there is none. */
struct source *selection_best_anchor(struct sources *sources);

/* Selects an anchor, after selection_among_masters() has found no master. */
void selection_take_anchor(struct source *anchor);

/*
 * Selects the largest group of masters that agree within their bounds, and marks the others as
 * outvoted. Returns the best of that group, or NULL, with none selected, if there is no master.
 */
struct source *selection_among_masters(struct sources *sources, struct outbox *outbox,
                                       int64_t now_ns);

/* This round's selection against the last one's. */
struct selection_change {
    bool continued; /* a source is still selected, and has not stepped */
    bool overruled; /* one that was selected is outvoted */
};

/* Ends a round's selection. */
struct selection_change selection_finish(struct sources *sources);

#endif
