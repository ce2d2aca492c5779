/* Time limits are counted in intervals, so that they suit any rate of packets. */
#ifndef NODE_COMMON_TIMEOUT_H
#define NODE_COMMON_TIMEOUT_H

#include "base/ns.h"

/* The interval, but at least half a second: a busy machine can stall for nearly that long. */
static inline int64_t timeout_unit_ns(int64_t interval_ns)
{
    return ns_max(interval_ns, NS_PER_S / 2);
}

#endif
