#include "node/estimate/stability.h"

/* A wander above this, per square root of a second, is a hundred times a common crystal's. */
static const double wild_wander_ppb = 200;
/* A wild link must also wander this many times as much as the calmest link does. */
static const double wild_wander_ratio = 10;
/* A skew above this is ten times what two crystals may differ by. */
static const double wild_skew_ppb = 2e6;
/* The skew must be beyond that by this many sigmas, so that a young link is not taken for wild. */
static const double skew_sigmas = 5;

static bool is_wild(const struct link_estimate *link, double calm_wander_ppb)
{
    return link->wander_ppb > fmax(wild_wander_ppb, wild_wander_ratio * calm_wander_ppb) ||
           fabs(link->peer.rate_ppb) > wild_skew_ppb + skew_sigmas * sqrt(link->covariance.rr);
}

/* A link shows only the difference of two oscillators. If all are wild, ours is to blame. */
bool stability_check(struct neighbors *neighbors, size_t measured_count, struct outbox *outbox,
                     int64_t now_ns)
{
    double calmest_ppb = INFINITY;
    FOR_EACH_NEIGHBOR (neighbor, neighbors) {
        if (neighbor->edge->now.measurement.valid &&
            !is_wild(&neighbor->edge->now.measurement.link, 0)) {
            calmest_ppb = fmin(calmest_ppb, neighbor->edge->now.measurement.link.wander_ppb);
        }
    }
    FOR_EACH_NEIGHBOR (neighbor, neighbors) {
        struct findings *found = &neighbor_edge(neighbor)->now;
        const struct link_estimate *link = &found->measurement.link;
        /* A wild clock makes its links start again, and a new link looks calm for a while. */
        found->unstable =
            found->measurement.valid && isfinite(calmest_ppb) &&
            (is_wild(link, calmest_ppb) || (link->is_new && neighbor->edge->was_unstable));
        if (found->measurement.valid && !link->is_new) {
            neighbor_edge(neighbor)->was_unstable = found->unstable;
        }
        if (found->unstable && !neighbor->edge->unstable_logged) {
            outbox_say(outbox, now_ns, TOPIC_OUTVOTED, true,
                       "neighbor %s is set aside: its oscillator is unstable", neighbor->name);
        }
        neighbor_edge(neighbor)->unstable_logged =
            found->measurement.valid ? found->unstable : neighbor->edge->unstable_logged;
    }
    return isinf(calmest_ppb) && measured_count >= 2;
}
