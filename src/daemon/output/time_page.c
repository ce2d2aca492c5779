#include "daemon/output/time_page.h"

#include "infer/timemap.h"
#include "lib/coopsync.h"

struct page_record time_page_record(const struct node_status *status,
                                    const struct timebase *timebase, int64_t now_ns)
{
    const struct clock_sample *sample = &timebase->latest;
    struct page_record record = {
        .slept_ns = sample->slept_ns,
        .system_ahead_ns = sample->pair.system_ns - (sample->pair.free_ns - timebase->origin_ns),
        .raw_ns = now_ns - timebase->origin_ns,
    };
    if (status->has_time && status->state != STATE_UNSYNCHRONIZED) {
        record.state = status->state == STATE_HOLDOVER ? COOPSYNC_HOLDOVER : COOPSYNC_SYNCHRONIZED;
        record.time_ns = status->network_ns;
        record.rate_ppb = rate_inverse(status->skew_ppm * 1e3);
        record.bound_ns = status->error_bound_ns;
        record.growth_ppb = status->bound_growth_ppb;
        /* The limit is (a + wander × √t) × t. */
        record.wander_ppb = stray_limit_ns(4) / 4 - stray_limit_ns(1);
        record.leap_s = (status->leap == LEAP_INSERT) - (status->leap == LEAP_DELETE);
    }
    return record;
}
