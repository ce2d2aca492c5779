/* Takes the clocks out of a link's readings, which leaves the packets' delays. */
#ifndef SIM_TRACE_DELAYS_H
#define SIM_TRACE_DELAYS_H

#include "sim/trace/readings.h"

/*
 * One delay in nanoseconds for each reading; the caller frees them. The clocks may drift and
 * wander, but not jump. Only the sum of the two directions is known, so each may be off by a
 * constant.
 */
double *delays_fit(struct offset_readings readings);

#endif
