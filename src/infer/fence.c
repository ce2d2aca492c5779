#include "infer/fence.h"

#include <assert.h>

#include "base/numbers.h"

/* A side goes through one of this many readings. Older ones lose more by their age than they gain.
 */
enum {
    SEARCHED = 4
};

/* A side is chosen to be tight this long after the newest reading, when it is mostly used. */
static const double used_after_s = 1;

/* The most by which the true rate can differ from the estimate's, given both packets' delays. */
static double tilt_ppb(double round_trip_ns, double apart_s)
{
    if (apart_s <= 0) {
        return MAX_RATE_PPB;
    }
    return fmin((fabs(round_trip_ns) + wander_limit_ns(apart_s)) / apart_s, MAX_RATE_PPB);
}

void fence_set_posts(struct fence *fence, const struct readings *readings, struct timemap peer)
{
    fence->standing = true;
    for (enum direction d = OUTBOUND; d <= INBOUND; d++) {
        const double other_ns = fabs(reading_delay_ns(readings_recent(readings, !d, 0), !d, peer));
        double least_ppb = INFINITY;
        for (size_t age = 0; age < readings->count[d]; age++) {
            const struct reading post = readings_recent(readings, d, age);
            const double ppb = tilt_ppb(other_ns + fabs(reading_delay_ns(post, d, peer)),
                                        ns_seconds(peer.at_ns, post.at_ns));
            if (ppb < least_ppb) {
                least_ppb = ppb;
                fence->posts[d] = post;
            }
        }
    }
}

void fence_draw(struct fence *fence, const struct readings *readings, struct timemap peer)
{
    assert(fence->standing);
    for (enum direction d = OUTBOUND; d <= INBOUND; d++) {
        const struct reading post = fence->posts[!d];
        const double post_ns = reading_delay_ns(post, !d, peer);
        double least_ns = INFINITY;
        for (size_t age = 0; age < SEARCHED && age < readings->count[d]; age++) {
            const struct reading reading = readings_recent(readings, d, age);
            const double delay_ns = reading_delay_ns(reading, d, peer);
            const double ppb = tilt_ppb(delay_ns + post_ns, ns_seconds(reading.at_ns, post.at_ns));
            const double away_ns =
                fabs(delay_ns) + ppb * (fabs(ns_seconds(peer.at_ns, reading.at_ns)) + used_after_s);
            if (away_ns < least_ns) {
                least_ns = away_ns;
                fence->sides[d] = (struct timemap){reading.at_ns, reading.offset_ns,
                                                   peer.rate_ppb + direction_sign(d) * ppb};
            }
        }
    }
}

double fence_error_ns(const struct fence *fence, struct timemap peer)
{
    double error_ns = 0;
    for (enum direction d = OUTBOUND; d <= INBOUND; d++) {
        const struct timemap side = fence->sides[d];
        error_ns = fmax(error_ns, fabs(timemap_difference(peer, side).phase) +
                                      wander_limit_ns(ns_seconds(peer.at_ns, side.at_ns)));
    }
    return error_ns;
}
