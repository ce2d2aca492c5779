#include "node/clock/leap.h"

/* A warning this early in the day may be yesterday's, and is ignored. A true one is repeated. */
static const int64_t stale_warning_ns = NS_PER_DAY / 6;

/* A difference this close to a whole second is the leap's; no slew comes near it. */
static const double fold_within_ns = 0.25e9;

bool leap_is_near(const struct leap_plan *plan, int64_t window_ns, int64_t now_ns)
{
    return plan->scheduled && now_ns > plan->at_ns - LEAP_CLOCK_WINDOW_NS &&
           now_ns < plan->at_ns + window_ns;
}

void leap_hear(struct leap_plan *plan, enum leap leap, int tai_offset_s, struct timemap time,
               int64_t window_ns)
{
    if (leap_is_near(plan, window_ns, time.at_ns)) {
        return;
    }
    const int64_t of_day_ns =
        (timemap_read(time, time.at_ns) % NS_PER_DAY + NS_PER_DAY) % NS_PER_DAY;
    if (leap != LEAP_NONE && of_day_ns < stale_warning_ns) {
        *plan = (struct leap_plan){.tai_offset_s = plan->tai_offset_s};
        return;
    }
    *plan = (struct leap_plan){leap, tai_offset_s, leap != LEAP_NONE, 0};
    if (plan->scheduled) {
        const int64_t left_ns = NS_PER_DAY - of_day_ns - (leap == LEAP_DELETE ? NS_PER_S : 0);
        plan->at_ns = time.at_ns + ns_round((double)left_ns / (1 + time.rate_ppb * 1e-9));
    }
}

int64_t leap_take(struct leap_plan *plan, int64_t now_ns)
{
    if (plan->pending == LEAP_NONE || now_ns < plan->at_ns) {
        return 0;
    }
    const int added_s = plan->pending == LEAP_INSERT ? 1 : -1;
    plan->pending = LEAP_NONE;
    plan->tai_offset_s += plan->tai_offset_s != 0 ? added_s : 0;
    return -added_s * NS_PER_S;
}

int64_t leap_fold(const struct leap_plan *plan, double difference_ns, int64_t window_ns,
                  int64_t now_ns)
{
    if (!leap_is_near(plan, window_ns, now_ns) ||
        fabs(fabs(difference_ns) - 1e9) > fold_within_ns) {
        return 0;
    }
    return difference_ns > 0 ? NS_PER_S : -NS_PER_S;
}
