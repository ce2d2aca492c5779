/*
 * The guide: the precision-weighted mean of what the neighbours nearer the reference imply. It
 * follows a moving reference in as many packets as hops, where BP and MF alone would have to carry
 * the change round every loop.
 */
#ifndef NODE_ESTIMATE_GUIDE_H
#define NODE_ESTIMATE_GUIDE_H

#include "node/estimate/edge.h"
#include "node/reference/reference.h"

struct guidance {
    struct guide guide;
    bool shared; /* a neighbour follows the same time */
    size_t parent_count;
    bool coasting; /* in preference to the parents */
    double coasted_s;
};

struct guide_input {
    int64_t now_ns;
    double elapsed_s;
    int64_t interval_ns;
    bool has_time;                     /* there was a guide in the round before */
    double sigma_ns;                   /* of that round's estimate */
    const struct reference *reference; /* with a source */
};

/* Once a round. Finds each neighbour's place, and from the parents the guide. */
void guide_update(struct guidance *guidance, struct neighbors *neighbors,
                  const struct guide_input *input);

void guide_leap(struct guidance *guidance, int64_t step_ns);

/*
 * The share of the guide's error that is replaced in one interval. The error lasts about as long as
 * the ratio of its two sigmas, phase over rate.
 */
double guide_turnover(const struct guide *guide, int64_t interval_ns);

#endif
