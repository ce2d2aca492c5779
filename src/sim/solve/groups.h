/* Merges neighbours into groups that move as one, which makes a smaller graph of the same kind. */
#ifndef SIM_SOLVE_GROUPS_H
#define SIM_SOLVE_GROUPS_H

#include "sim/solve/graph.h"

#define NO_GROUP SIZE_MAX

/* A node moves by its group's phase + rate × lever_s, and by the group's rate. */
struct member {
    size_t group;
    double lever_s; /* from the centre of the group's line to that of the node's */
};

/* Returns the number of groups. A node that is in none has links to masters only. */
size_t groups_form(const struct graph *graph, struct member *members);

/* The graph of the groups. A link within one drops out, and a link to a master becomes a prior. */
void groups_merge(const struct graph *graph, const struct member *members, size_t group_count,
                  struct graph *merged);

#endif
