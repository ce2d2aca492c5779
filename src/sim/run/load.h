/* Reads a scenario from JSON; coopsync-sim(1) describes the format. */
#ifndef SIM_RUN_LOAD_H
#define SIM_RUN_LOAD_H

#include "sim/run/scenario.h"

/* These return 0, or -errno after a message that names the place and the cause. */
int scenario_load(struct scenario *scenario, const char *path);
int scenario_parse(struct scenario *scenario, const char *name, const char *json);

#endif
