/* Meshes of standard shapes. */
#ifndef SIM_RUN_GENERATE_H
#define SIM_RUN_GENERATE_H

#include "sim/run/scenario.h"

/*
 * Generates "chain:N", "grid:WxH", "full:N" or "random:N" on the wired network. Returns 0, -ENOENT
 * if the text has none of these forms, or -EINVAL after a message.
 */
int scenario_generate(struct scenario *scenario, const char *text, uint64_t seed);

#endif
