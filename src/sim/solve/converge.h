/*
 * Finds the fixed point that BP and MF share. Left alone, either can creep towards it for millions
 * of iterations: along a chain, or where a weak link holds a tight cluster. The factor of J gives
 * it at once. Where J has no affordable or sound factor, conjugate gradients reach it in more
 * steps.
 */
#ifndef SIM_SOLVE_CONVERGE_H
#define SIM_SOLVE_CONVERGE_H

#include "sim/solve/exact.h"
#include "sim/solve/tree.h"

/* The graph's h may change while this lasts, but not its J. */
struct solver {
    const struct graph *graph;
    struct tree tree;
    struct exact exact;
    bool factored; /* exact may be used */
    struct vec2 *residual;
};

/* Every node must have a path to a master. max_operations limits the factor. */
void solver_init(struct solver *solver, const struct graph *graph, double max_operations);
void solver_finish(struct solver *solver);

/* A bound on x's distance from the fixed point, in standard deviations. NULL stands for zeros. */
double solver_distance(struct solver *solver, const struct vec2 *x);

/* Fills x, and stops once its distance is within tolerance or no longer falls. */
void solver_converge(struct solver *solver, double tolerance, struct vec2 *x);

#endif
