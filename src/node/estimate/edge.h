/* What the estimate makes of one neighbour. Each part is written by the one step that it names. */
#ifndef NODE_ESTIMATE_EDGE_H
#define NODE_ESTIMATE_EDGE_H

#include "node/session/measurement.h"

/* The neighbour's place with regard to the reference. */
struct place {
    bool same_time;   /* it follows a source that we have selected */
    bool nearer;      /* it is on our route to one of the nearest of those */
    bool parent;      /* and the guide takes it in */
    bool conflicting; /* it would be a parent, but contradicts the other parents */
};

struct message {
    struct link_view view;
    struct gaussian intrinsic; /* the link's message to our correction */
    double phase_precision;    /* what it adds to ours, by BP's rule for the phase alone */
};

/* Found anew in each round. */
struct findings {
    struct measurement measurement; /* measure.c */
    bool unstable;                  /* stability.c */
    struct place place;             /* guide.c */
    struct message message;         /* correction.c */
    double offset_ns;               /* vote.c: its estimate less ours */
};

struct verdict {
    bool outvoted;
    unsigned strikes; /* votes in a row that spoke for changing that */
};

struct edge {
    struct findings now;
    bool was_unstable;          /* stability.c: when the link was last old enough to tell */
    bool unstable_logged;       /* stability.c */
    struct link_view view_sent; /* correction.c */
    struct verdict verdict;     /* vote.c */
};

/* Whether this node has set the link aside. The belief says whether the other end has. */
static inline bool edge_is_set_aside(const struct edge *edge)
{
    return edge->verdict.outvoted || edge->now.unstable;
}

#endif
