#include "node/estimate/tally.h"

#include <assert.h>

#include "base/numbers.h"

/* A node far from its prior pulls no harder than one at this many sigmas, or it could drag the
 * mesh. */
static const double greatest_pull_sigmas = 3;
/* Weights are in 1 / ppm². */
static const double ppb_per_ppm = 1e3;
/* A tenth of what a packet can carry, in case a loop counts nodes again and again. */
static const double most_members = 1e8;
static const double most_weight = 1e11;

struct tally tally_of(struct rate_belief prior, bool unfit, double rate_ppb, double steer_ppb,
                      unsigned hops)
{
    const double limit_ppb = greatest_pull_sigmas * prior.sigma_ppb;
    return (struct tally){
        .members = 1,
        .weight = unfit ? 0 : square(ppb_per_ppm) / square(prior.sigma_ppb),
        .wish_ppb = steer_ppb - clamp(rate_ppb - prior.rate_ppb, -limit_ppb, limit_ppb),
        .depth = hops,
    };
}

static struct tally merge(struct tally a, struct tally b)
{
    const double weight = a.weight + b.weight;
    return (struct tally){
        .members = fmin(a.members + b.members, most_members),
        .weight = fmin(weight, most_weight),
        .wish_ppb = weight > 0 ? (a.weight * a.wish_ppb + b.weight * b.wish_ppb) / weight : 0,
        .depth = a.depth > b.depth ? a.depth : b.depth,
    };
}

struct tally tally_gather(struct tally own, const struct neighbors *neighbors)
{
    struct tally sum = own;
    FOR_EACH_NEIGHBOR (neighbor, neighbors) {
        if (neighbor->edge->now.place.same_time && !neighbor->edge->verdict.outvoted &&
            neighbor->belief.adverts[0].route.hops > own.depth) {
            sum = merge(sum, neighbor->belief.tally);
        }
    }
    return sum;
}

struct tally tally_share(struct tally tally, size_t parent_count)
{
    assert(parent_count > 0);
    tally.members /= (double)parent_count;
    tally.weight /= (double)parent_count;
    return tally;
}
