/* Finds jumps of a link's offset that are small, down to several times the delays' scatter. */
#ifndef SIM_TRACE_STEPS_H
#define SIM_TRACE_STEPS_H

#include "sim/trace/readings.h"

/* Gives each reading the number of jumps before it, and returns the last number plus one. */
size_t steps_label(struct offset_readings readings, size_t *labels);

#endif
