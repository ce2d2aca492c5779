/* Sleeps in ever shorter naps, reads the estimate anew after each, and spins at the end. */
#include <errno.h>
#include <time.h>

#include "base/ns.h"
#include "lib/reader.h"

/* A sleep spins for this long, which covers the kernel's timer slack and an idle CPU's waking. */
#define SPIN_NS (300 * NS_PER_US)
/* A step of the reference during the sleep is noticed within this. */
#define LONGEST_NAP_NS (250 * NS_PER_MS)
/* A nap takes this share of the time that is left, since its clock may be slewed by 10%. */
#define NAP_SHARE 0.75

int coopsync_sleep_until(struct coopsync *handle, int64_t time_ns)
{
    if (!handle) {
        return -EINVAL;
    }
    for (;;) {
        struct reader_estimate estimate;
        const int error = reader_estimate(handle, &estimate);
        if (error) {
            return error;
        }
        if (estimate.time_ns >= time_ns) {
            /* This keeps the handle from giving an earlier time afterwards. */
            struct coopsync_time now;
            if (coopsync_now(handle, &now) == 0 && now.time_ns >= time_ns) {
                return 0;
            }
            continue;
        }
        const double spare_ns = (double)((uint64_t)time_ns - (uint64_t)estimate.time_ns) - SPIN_NS;
        if (spare_ns > 0) {
            const struct timespec nap = {
                0, (long)ns_min(ns_round(spare_ns * NAP_SHARE), LONGEST_NAP_NS)};
            clock_nanosleep(CLOCK_MONOTONIC, 0, &nap, NULL);
        }
    }
}
