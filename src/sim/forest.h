/* Disjoint sets. Each member has a parent, and the root, which stands for its set, is its own. */
#ifndef SIM_FOREST_H
#define SIM_FOREST_H

#include <stdbool.h>

#include "sim/memory.h"

/* The parents of count members, each in a set by itself. The caller frees them. */
static inline size_t *forest_create(size_t count)
{
    size_t *parents = memory_array(count, sizeof *parents);
    for (size_t i = 0; i < count; i++) {
        parents[i] = i;
    }
    return parents;
}

static inline size_t forest_root(size_t *parents, size_t i)
{
    while (parents[i] != i) {
        parents[i] = parents[parents[i]];
        i = parents[i];
    }
    return i;
}

/* Merges two members' sets. Returns whether they were different ones. */
static inline bool forest_join(size_t *parents, size_t a, size_t b)
{
    a = forest_root(parents, a);
    b = forest_root(parents, b);
    parents[b] = a;
    return a != b;
}

#endif
