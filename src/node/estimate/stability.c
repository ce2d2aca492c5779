#include "node/estimate/stability.h"

/* Per square root of a second: a hundred times a common crystal's, and far above the calmest
 * link's. */
static const double wild_wander_ppb = 200;
static const double wild_wander_ratio = 10;
/* Ten times what two crystals may differ by, and beyond the doubt of a young link. */
static const double wild_skew_ppb = 2e6;
static const double skew_sigmas = 5;

static bool is_wild(const struct link_estimate *link, double calm_wander_ppb)
{
    return link->wander_ppb > fmax(wild_wander_ppb, wild_wander_ratio * calm_wander_ppb) ||
           fabs(link->peer.rate_ppb) > wild_skew_ppb + skew_sigmas * sqrt(link->covariance.rr);
}

/* A link shows only the difference of two oscillators. If all are wild, ours is to blame. */
bool stability_check(const struct neighbors *neighbors, size_t measured_count,
                     struct outbox *outbox, int64_t now_ns)
{
    double calmest_ppb = INFINITY;
    FOR_EACH_NEIGHBOR (neighbor, neighbors) {
        if (neighbor->edge->now.measurement.valid &&
            !is_wild(&neighbor->edge->now.measurement.link, 0)) {
            calmest_ppb = fmin(calmest_ppb, neighbor->edge->now.measurement.link.wander_ppb);
        }
    }
    FOR_EACH_NEIGHBOR (neighbor, neighbors) {
        struct findings *found = &neighbor->edge->now;
        found->unstable = found->measurement.valid && isfinite(calmest_ppb) &&
                          is_wild(&found->measurement.link, calmest_ppb);
        if (found->unstable && !neighbor->edge->unstable_logged) {
            outbox_say(outbox, now_ns, TOPIC_OUTVOTED, true,
                       "neighbor %s is set aside: its oscillator is unstable", neighbor->name);
        }
        neighbor->edge->unstable_logged =
            found->measurement.valid ? found->unstable : neighbor->edge->unstable_logged;
    }
    return isinf(calmest_ppb) && measured_count >= 2;
}
