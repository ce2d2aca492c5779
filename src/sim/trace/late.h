/* Sets aside the packets whose delays say more about the network than about the clocks. */
#ifndef SIM_TRACE_LATE_H
#define SIM_TRACE_LATE_H

#include "sim/trace/trace.h"

/*
 * Each direction keeps the quickest cluster of its delays. Where those are not a bell, both keep
 * only their quickest quarter. A link with Gaussian delays loses nothing. The trace must be split
 * at its restarts.
 */
void trace_set_late_aside(struct trace *trace);

#endif
