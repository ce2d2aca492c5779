/* What happens to a whole simulated computer: power cuts, sleep, and the tricks of a hypervisor. */
#ifndef SIM_RUN_POWER_H
#define SIM_RUN_POWER_H

#include "sim/run/world.h"

void power_off(struct world *world, size_t index);
/* Boots the host if it has no power, and starts its daemon. */
void power_on(struct world *world, size_t index);

/* A suspend, or else the pause of a virtual machine. It ends with power_wake() at the timer. */
void power_sleep(struct world *world, size_t index, double duration, bool paused);
void power_wake(struct world *world, size_t index);

/* A host that is asleep or has no power keeps its former snapshot. */
void power_take_snapshot(struct world *world, size_t index);
void power_restore_snapshot(struct world *world, size_t index);

#endif
