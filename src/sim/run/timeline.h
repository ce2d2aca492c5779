/* Moves a world through time: its scenario's events, its packets and its timers, in order. */
#ifndef SIM_RUN_TIMELINE_H
#define SIM_RUN_TIMELINE_H

#include "sim/run/world.h"

void world_run(struct world *world, double until);

/* Makes it happen now, whatever its time. */
void world_apply(struct world *world, const struct event *event);

#endif
