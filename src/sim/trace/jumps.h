/* Finds where the offset between a link's clocks jumps, as it does when a daemon restarts. */
#ifndef SIM_TRACE_JUMPS_H
#define SIM_TRACE_JUMPS_H

#include "sim/trace/trace.h"

/* Start from zeros. */
struct link_list {
    struct trace_link *links;
    size_t count;
};

/*
 * Appends the link's stretches, at least one: links between the same nodes, in none of which the
 * offset jumps. They take over its packets. Packets that fit no stretch are set aside.
 */
void jumps_split(struct trace_link link, struct link_list *stretches);

#endif
