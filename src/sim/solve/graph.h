/*
 * A factor graph: a prior on each clock and a factor on each link. Its unknowns are corrections to
 * an estimate, in ns and ppb, so a master's is zero. Together they make exp(-x' J x / 2 + h' x).
 */
#ifndef SIM_SOLVE_GRAPH_H
#define SIM_SOLVE_GRAPH_H

#include <stddef.h>
#include <stdint.h>

#include "infer/factor.h"

#define GRAPH_UNREACHED SIZE_MAX

struct graph_edge {
    size_t a, b;
};

/* A link as one of its ends sees it. */
struct graph_arc {
    size_t peer;
    size_t reverse; /* the arc at the other end */
    struct link_factor factor;
};

struct graph_node {
    struct gaussian prior;
    bool master;
    size_t first_arc, end_arc;
    size_t hops; /* set by graph_search() */
};

struct graph {
    struct graph_node *nodes;
    size_t node_count;
    struct graph_arc *arcs;
    size_t *link_arcs; /* each link's arc at its end a */
    size_t link_count;
    size_t *order; /* the nodes by hops; set by graph_search() */
};

void graph_init(struct graph *graph, size_t node_count, const struct graph_edge *edges,
                size_t count);
/* A searched copy with the links that keep marks, or with all of them if it is NULL. */
void graph_init_copy(struct graph *copy, const struct graph *graph, const bool *keep);
void graph_finish(struct graph *graph);

struct graph_edge graph_edge(const struct graph *graph, size_t link);
/* factor is as end a sees it. */
void graph_set_factor(struct graph *graph, size_t link, const struct link_factor *factor);

/* Counts hops from the masters, or else from node 0. Returns how many nodes it reached. */
size_t graph_search(struct graph *graph);
/* The most hops to any node of a connected, searched graph. */
size_t graph_depth(const struct graph *graph);

/* out = J x. */
void graph_multiply(const struct graph *graph, const struct vec2 *x, struct vec2 *out);
/* out = h - J x, which is zero at the solution. An x of NULL stands for zeros. */
void graph_residual(const struct graph *graph, const struct vec2 *x, struct vec2 *out);
/* Keeps J and replaces h. */
void graph_set_potential(struct graph *graph, const struct vec2 *h);
/* a' b, over all the nodes. */
double graph_dot(const struct graph *graph, const struct vec2 *a, const struct vec2 *b);

#endif
