/* The sparse Cholesky factor of a graph's J, by CXSparse: exact solutions, and exact variances. */
#ifndef SIM_SOLVE_EXACT_H
#define SIM_SOLVE_EXACT_H

#include "sim/solve/graph.h"

/* Node i has row 2 i for its phase and the next for its rate, before CXSparse reorders them. */
struct exact {
    const struct graph *graph;
    struct cs_di_symbolic *order;
    struct cs_di_numeric *factor;
    double operations; /* about how many multiplications the factor takes, and the variances too */
};

/*
 * Returns 0, -E2BIG if that would take more than max_operations, or -EDOM if J is singular as far
 * as a double can tell. Call exact_finish() in any case.
 */
int exact_init(struct exact *exact, const struct graph *graph, double max_operations);
void exact_finish(struct exact *exact);

/* x becomes J⁻¹ x, with zeros for the masters. */
void exact_apply_inverse(const struct exact *exact, struct vec2 *x);
/* The MAP solution J⁻¹ h. */
void exact_means(const struct exact *exact, struct vec2 *means);
/* The diagonal blocks of J⁻¹, with zeros for the masters. */
void exact_covariances(const struct exact *exact, struct sym2 *covariances);

#endif
