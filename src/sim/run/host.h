/* The shell round a simulated node: what coopsyncd does for a real one. */
#ifndef SIM_RUN_HOST_H
#define SIM_RUN_HOST_H

#include "sim/run/world.h"

void host_start(struct world *world, size_t index);
/* Starts a daemon that is in the very state which the journal leads to. */
void host_revive(struct world *world, size_t index, const struct journal *journal);
void host_stop(struct world *world, size_t index);
void host_kill(struct world *world, size_t index);

/* Takes over the packet, which the daemon reads now or later. */
void host_receive(struct world *world, size_t index, struct flight *flight);
/* Replaces the timer. The one that is set has the time host.timer_ns. */
void host_set_timer(struct world *world, size_t index, int64_t at_ns);
/* Tells the node of a suspend that has just ended. */
void host_resumed(struct world *world, size_t index);
/* Does nothing if the daemon is not running, or refuses. */
void host_set_time(struct world *world, size_t index, int64_t time_ns);
/* Carries out the node's actions, as after any event. */
void host_serve(struct world *world, size_t index);

struct clock_reading host_read_clock(struct world *world, size_t index);

/* False if the node is not running. */
bool host_status(struct world *world, size_t index, struct node_status *status);

#endif
