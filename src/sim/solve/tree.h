/*
 * The graph cut down to its strongest spanning tree, which two passes of BP solve exactly, however
 * much the links differ in precision. It gives the first estimate, and bounds on the errors.
 */
#ifndef SIM_SOLVE_TREE_H
#define SIM_SOLVE_TREE_H

#include "sim/solve/graph.h"

/* What becomes of a link that is not in the tree. */
enum tree_kind {
    TREE_ALONE,  /* It is left out, so the tree's variances are no smaller than the graph's. */
    TREE_BRACED, /* It holds each of its ends as if the other end stood still, as in MF. */
};

struct tree {
    struct graph graph;
    struct vec2 *means;
    struct sym2 *covariances; /* NaN if rounding ruined one */
    struct gaussian *beliefs; /* from what lies below each node */
};

/* Solves the tree. Every node of graph must have a path to a master. */
void tree_init(struct tree *tree, const struct graph *graph, enum tree_kind kind);
void tree_finish(struct tree *tree);

/* Solves it again for another h, so that means becomes J_tree⁻¹ h. */
void tree_solve(struct tree *tree, const struct vec2 *h);

#endif
