#include "node/reference/own_source.h"

#include "base/numbers.h"
#include "node/reference/election.h"

/* A size must hold for a while before it is claimed, or rivals could each see the other ahead. */
static const double grow_after_s = 6;
static const double shrink_after_s = 20;

/* Until then nobody has set a clock by this time, and its rate may jump. */
static const double free_steering_s = ESTABLISHED_AFTER_S - 2;
/* Later the rate changes so gently that the farthest node lags by no more than about this. */
static const double easing_lag_ns = 800;
/* And more gently still as the mesh grows older than this, so that a newcomer is hardly felt. */
static const double young_s = 2 * ESTABLISHED_AFTER_S;
static const double slowest_easing_ppb_per_s = 1;

void office_take(struct office *office, const struct claim *claim, const struct estimate *from)
{
    *office = (struct office){.held = true,
                              .claim = *claim,
                              .age_s = claim->age_s,
                              .anchor = *from,
                              .first_rate_ppb = from->time.rate_ppb,
                              .first_doubt_ppb = claim->doubt_ppb};
}

void office_age(struct office *office, const struct following *following, double elapsed_s)
{
    struct claim *claim = &office->claim;
    if (claim->kind == SOURCE_HOLDOVER || (following->any && office->leads)) {
        office->age_s += elapsed_s;
    } else if (claim->kind == SOURCE_MASTER || !claim_is_established(claim)) {
        office->age_s = 0;
    }
    claim->age_s = (uint32_t)fmin(office->age_s, UINT32_MAX);

    const double members = office->leads ? following->tally.members : 1;
    const uint8_t size = (uint8_t)fmax(log2(members + 0.5), following->any ? 1 : 0);
    office->missized_s = size != claim->size ? office->missized_s + elapsed_s : 0;
    if (office->missized_s > (size > claim->size ? grow_after_s : shrink_after_s)) {
        claim->size = size;
    }
}

void office_steer(struct office *office, const struct following *following, int64_t now_ns)
{
    struct claim *claim = &office->claim;
    struct estimate *anchor = &office->anchor;
    const double elapsed_s = fmax(ns_seconds(now_ns, anchor->time.at_ns), 0);
    anchor->time = timemap_at(anchor->time, now_ns);

    const double wanted_ppb = following->tally.wish_ppb - anchor->time.rate_ppb;
    const double latency_s = (following->tally.depth + 1) * (double)following->interval_ns * 1e-9;
    if (!following->any || following->tally.weight <= 0) {
        /* Alone, the last rate of the mesh is a better guess than the prior. */
    } else if (claim->kind == SOURCE_MESH && office->age_s < free_steering_s) {
        anchor->time.rate_ppb += wanted_ppb * fmin(4 * elapsed_s, 1);
    } else {
        const double settled =
            claim->kind == SOURCE_MESH ? clamp(office->age_s / young_s, 1, 10) : 1;
        const double limit_ppb = fmax(2 * easing_lag_ns / square(fmax(latency_s, 4)) / settled,
                                      slowest_easing_ppb_per_s);
        anchor->time.rate_ppb +=
            elapsed_s * clamp(wanted_ppb / (2 * latency_s + elapsed_s), -limit_ppb, limit_ppb);
    }
    claim->steer_ppb = anchor->time.rate_ppb;

    /* The anchor of a mesh that never had a master is the reference, for as long as it has one. */
    if (claim->kind == SOURCE_MESH && (following->any || !claim_is_established(claim))) {
        *anchor = (struct estimate){.time = anchor->time};
        office->adrift_s = office->first_doubt_ppb = 0;
        office->first_rate_ppb = anchor->time.rate_ppb;
    } else {
        const double since_s =
            claim->kind == SOURCE_HOLDOVER ? fmax(office->age_s - elapsed_s, 0) : office->adrift_s;
        anchor->bound_ns += claim->doubt_ppb * elapsed_s + stray_limit_ns(since_s + elapsed_s) -
                            stray_limit_ns(since_s);
        office->adrift_s += elapsed_s;
    }
    claim->doubt_ppb =
        office->first_doubt_ppb + fabs(anchor->time.rate_ppb - office->first_rate_ppb);
    const double t = office->adrift_s;
    claim->error_ns = sqrt(square(anchor->sigma_ns) + (square(anchor->rate_sigma_ppb * t) +
                                                       square(following->wander_ppb * t) * t / 3) /
                                                          fmax(following->tally.members, 1));
}

/* A node far from its prior pulls no harder than one at three sigmas, so one wild one cannot drag.
 */
struct tally tally_of(struct rate_belief prior, double rate_ppb, double steer_ppb, unsigned hops)
{
    const double limit_ppb = 3 * prior.sigma_ppb;
    return (struct tally){
        .members = 1,
        .weight = 1e6 / square(prior.sigma_ppb),
        .wish_ppb = steer_ppb - clamp(rate_ppb - prior.rate_ppb, -limit_ppb, limit_ppb),
        .depth = hops,
    };
}

struct tally tally_merge(struct tally a, struct tally b)
{
    const double weight = a.weight + b.weight;
    return (struct tally){
        .members = fmin(a.members + b.members, 1e8),
        .weight = fmin(weight, 1e11),
        .wish_ppb = weight > 0 ? (a.weight * a.wish_ppb + b.weight * b.wish_ppb) / weight : 0,
        .depth = a.depth > b.depth ? a.depth : b.depth,
    };
}
