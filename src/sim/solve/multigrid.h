/*
 * Solves a graph of any shape in time about proportional to its links. Message passing mends errors
 * between neighbours quickly, but takes long to move a whole region. So neighbours are merged into
 * groups that move as one, and those into larger groups, and messages are passed at every level.
 */
#ifndef SIM_SOLVE_MULTIGRID_H
#define SIM_SOLVE_MULTIGRID_H

#include "sim/solve/graph.h"

struct level;

struct level *multigrid_create(const struct graph *graph);
void multigrid_destroy(struct level *level);

/* One cycle: x becomes roughly J⁻¹ h. */
void multigrid_solve(struct level *level, const struct vec2 *h, struct vec2 *x);

#endif
