/* BP and MF as the paper prints them: in each iteration every node that may speak does, at once. */
#ifndef SIM_SOLVE_PASSING_H
#define SIM_SOLVE_PASSING_H

#include "sim/solve/graph.h"

enum passing_rule {
    PASSING_BP,
    PASSING_MF
};

enum passing_schedule {
    PASSING_SERIAL, /* a node speaks once it has heard from a master, or from node 0 without one */
    PASSING_PARALLEL, /* every node speaks from the start */
};

struct passing {
    const struct graph *graph; /* searched */
    enum passing_rule rule;
    struct gaussian *beliefs;
    struct vec2 *means; /* until a node is informed: its prior's mean, or zero if that is flat */
    bool *informed;     /* its belief has a mean, and in the serial schedule it may speak */
    bool parallel;
    struct gaussian *intrinsic, *next; /* by arc, towards the arc's own node */
};

void passing_init(struct passing *passing, const struct graph *graph, enum passing_rule rule,
                  enum passing_schedule schedule);
void passing_finish(struct passing *passing);
void passing_iterate(struct passing *passing);

/* BP's message to the arc's own node, however vague the peer's phase is. */
struct gaussian passing_bp_message(const struct link_factor *factor, struct gaussian extrinsic);

#endif
