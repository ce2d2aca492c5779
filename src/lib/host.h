/*
 * What a process must know of its own clocks in order to share a time page. A time namespace shifts
 * the monotonic clocks, and a process may enter one at any time. A container may also have a boot
 * ID of its own, or no /proc at all.
 */
#ifndef LIB_HOST_H
#define LIB_HOST_H

#include <stdbool.h>
#include <time.h>

#include "base/ns.h"

/*
 * Two readings of CLOCK_REALTIME - CLOCK_MONOTONIC that are this close count as equal. The kernel's
 * are exactly equal, but a library that emulates the clocks takes some time between the two.
 */
#define HOST_SAME_NS (10 * NS_PER_US)

struct host {
    uint64_t boot_id;      /* the start of this boot's random name, or 0 if it cannot be read */
    int64_t raw_offset_ns; /* what the time namespace adds to CLOCK_MONOTONIC and its raw twin */
    /* What the time namespace adds to CLOCK_BOOTTIME - CLOCK_MONOTONIC. */
    int64_t slept_offset_ns;
    /* CLOCK_BOOTTIME - CLOCK_MONOTONIC, as this process saw it. */
    int64_t slept_ns;
    /*
     * CLOCK_REALTIME - CLOCK_MONOTONIC, as this process saw it. Slewing leaves it alone, but it
     * moves with every step, suspend and change of namespace. While it stays, all of this holds.
     */
    int64_t stepped_ns;
    bool boot_id_is_real;   /* it is the kernel's, and not a file that was mounted over it */
    bool offsets_are_known; /* otherwise they are a guess */
};

static inline int64_t host_clock_ns(clockid_t clock)
{
    struct timespec time;
    clock_gettime(clock, &time);
    return time.tv_sec * NS_PER_S + time.tv_nsec;
}

static inline bool host_same_ns(int64_t a_ns, int64_t b_ns)
{
    return ns_sub(a_ns, b_ns) <= HOST_SAME_NS && ns_sub(a_ns, b_ns) >= -HOST_SAME_NS;
}

/*
 * Reads everything anew, unless the offsets are known and stepped_ns has not moved. Start from all
 * zeros. What /proc no longer tells stays as it was, as a guess. It allocates no memory.
 */
void host_update(struct host *host);

#endif
