/* The shell round a simulated node: what coopsyncd does for a real one. */
#ifndef SIM_RUN_HOST_H
#define SIM_RUN_HOST_H

#include "sim/run/world.h"

void host_start(struct world *world, size_t index);
void host_stop(struct world *world, size_t index);
void host_happen(struct world *world, const struct happening *happening);
void host_suspend(struct world *world, size_t index, double duration);
/* Carries out the node's actions, as after any event. */
void host_serve(struct world *world, size_t index);
struct clock_reading host_read_clock(struct world *world, size_t index);

/* False if the node is not running. */
bool host_status(struct world *world, size_t index, struct node_status *status);

#endif
