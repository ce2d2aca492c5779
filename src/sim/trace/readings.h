/* A link's packets as readings of the offset between its two clocks. */
#ifndef SIM_TRACE_READINGS_H
#define SIM_TRACE_READINGS_H

#include "sim/trace/trace.h"

/* Both numbers count from the link's first reading. */
struct offset_reading {
    double at_s;      /* on a's clock */
    double offset_ns; /* b's stamp less a's: the offset plus the delay, or minus it from b to a */
    enum way way;
    const struct trace_packet *packet;
};

/* In order of time. They point into the link. The caller frees items. */
struct offset_readings {
    struct offset_reading *items;
    size_t count;
};

struct offset_readings readings_of_link(const struct trace_link *link);

/* The packet's delay if the offset was this, but for a constant of each direction. */
static inline double reading_delay_ns(const struct offset_reading *reading, double offset_ns)
{
    return reading->way == WAY_FORWARD ? reading->offset_ns - offset_ns
                                       : offset_ns - reading->offset_ns;
}

#endif
