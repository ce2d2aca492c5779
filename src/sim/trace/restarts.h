/* A daemon's free-running clock begins anew at each start, so a trace must be split there. */
#ifndef SIM_TRACE_RESTARTS_H
#define SIM_TRACE_RESTARTS_H

#include <stdbool.h>

#include "sim/trace/trace.h"

/*
 * Gives a node whose clock jumps a further node for each later clock: NAME#2, NAME#3 and so on.
 * Where the trace does not show which end of a link jumped, a master is taken to be the steady one.
 * masters goes by the nodes' numbers before the call, and may be NULL.
 */
void trace_split_at_restarts(struct trace *trace, const bool *masters);

#endif
