/* Meshes of standard shapes. */
#ifndef SIM_RUN_GENERATE_H
#define SIM_RUN_GENERATE_H

#include "sim/run/scenario.h"

/* For messages. */
#define GENERATED_SHAPES "chain:9, ring:9, star:21, grid:5x5, full:8 or random:26"

/*
 * Generates one of those shapes on the wired network. Returns 0, -ENOENT if the text has none of
 * their forms, or -EINVAL after a message.
 */
int scenario_generate(struct scenario *scenario, const char *text, uint64_t seed);

#endif
