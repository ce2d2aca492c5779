/*
 * Runs BP or MF to its fixed point. Left alone, either can creep for millions of iterations, with
 * steps so small that they look like convergence: along a chain, or where a weak link holds a tight
 * cluster. So messages are passed in bursts, each burst's result is stretched as in the conjugate
 * gradient method, and the end is decided by a bound on the remaining error, not by the step.
 */
#ifndef SIM_SOLVE_CONVERGE_H
#define SIM_SOLVE_CONVERGE_H

#include "sim/solve/passing.h"

/*
 * Fills x, stopping within tolerance standard deviations of the solution or when nothing improves.
 * Returns the number of iterations. Every node must have a path to a master.
 */
size_t converge(const struct graph *graph, enum passing_rule rule, enum passing_schedule schedule,
                double tolerance, struct vec2 *x);
/* The same, with cycles of multigrid for the bursts. */
size_t converge_by_multigrid(const struct graph *graph, double tolerance, struct vec2 *x);

/* A bound on x's distance from the solution, in standard deviations. NULL stands for zeros. */
double converge_distance(const struct graph *graph, const struct vec2 *x);

#endif
