#include "node/reference/own_source.h"

#include "base/numbers.h"
#include "node/reference/ranking.h"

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

void own_source_anchor(struct own_source *own, const struct claim *claim,
                       const struct estimate *from)
{
    *own = (struct own_source){.active = true,
                               .claim = *claim,
                               .age_s = claim->age_s,
                               .anchor = *from,
                               .first_rate_ppb = from->time.rate_ppb,
                               .first_doubt_ppb = claim->doubt_ppb};
}

static void update_age(struct own_source *own, const struct following *following, double elapsed_s)
{
    struct claim *claim = &own->claim;
    if (claim->kind == SOURCE_HOLDOVER || (following->any && following->is_reference)) {
        own->age_s += elapsed_s;
    } else if (claim->kind == SOURCE_MASTER || !claim_is_established(claim)) {
        own->age_s = 0;
    }
    claim->age_s = (uint32_t)fmin(own->age_s, UINT32_MAX);

    const double members = following->is_reference ? following->tally.members : 1;
    const uint8_t size = (uint8_t)fmax(log2(members + 0.5), following->any ? 1 : 0);
    own->missized_s = size != claim->size ? own->missized_s + elapsed_s : 0;
    if (own->missized_s > (size > claim->size ? grow_after_s : shrink_after_s)) {
        claim->size = size;
    }
}

static void steer(struct own_source *own, const struct following *following, int64_t now_ns)
{
    struct claim *claim = &own->claim;
    struct estimate *anchor = &own->anchor;
    const double elapsed_s = fmax(ns_seconds(now_ns, anchor->time.at_ns), 0);
    anchor->time = timemap_at(anchor->time, now_ns);

    const double wanted_ppb = following->tally.wish_ppb - anchor->time.rate_ppb;
    const double latency_s = (following->tally.depth + 1) * (double)following->interval_ns * 1e-9;
    if (!following->any || following->tally.weight <= 0) {
        /* Alone, the last rate of the mesh is a better guess than the prior. */
    } else if (claim->kind == SOURCE_MESH && own->age_s < free_steering_s) {
        anchor->time.rate_ppb += wanted_ppb * fmin(4 * elapsed_s, 1);
    } else {
        const double settled = claim->kind == SOURCE_MESH ? clamp(own->age_s / young_s, 1, 10) : 1;
        const double limit_ppb = fmax(2 * easing_lag_ns / square(fmax(latency_s, 4)) / settled,
                                      slowest_easing_ppb_per_s);
        anchor->time.rate_ppb +=
            elapsed_s * clamp(wanted_ppb / (2 * latency_s + elapsed_s), -limit_ppb, limit_ppb);
    }
    claim->steer_ppb = anchor->time.rate_ppb;

    /* The anchor of a mesh that never had a master is the reference, for as long as it has one. */
    if (claim->kind == SOURCE_MESH && (following->any || !claim_is_established(claim))) {
        *anchor = (struct estimate){.time = anchor->time};
        own->adrift_s = own->first_doubt_ppb = 0;
        own->first_rate_ppb = anchor->time.rate_ppb;
    } else {
        const double since_s =
            claim->kind == SOURCE_HOLDOVER ? fmax(own->age_s - elapsed_s, 0) : own->adrift_s;
        anchor->bound_ns += claim->doubt_ppb * elapsed_s + stray_limit_ns(since_s + elapsed_s) -
                            stray_limit_ns(since_s);
        own->adrift_s += elapsed_s;
    }
    claim->doubt_ppb = own->first_doubt_ppb + fabs(anchor->time.rate_ppb - own->first_rate_ppb);
    const double t = own->adrift_s;
    claim->error_ns = sqrt(square(anchor->sigma_ns) + (square(anchor->rate_sigma_ppb * t) +
                                                       square(following->wander_ppb * t) * t / 3) /
                                                          fmax(following->tally.members, 1));
}

void own_source_serve_master(struct own_source *own, const struct system_clock *clock,
                             const struct following *following, bool outvoted, double elapsed_s)
{
    const struct clock_reading *reading = &clock->reading;
    if (own_source_has_stepped(own, clock)) {
        /* Should the masters now disagree evenly, the one that did not step is the senior. */
        own->age_s = 0;
    }
    own->active = true;
    own->claim.kind = SOURCE_MASTER;
    own->claim.unfit = outvoted;
    own->claim.generation = clock->steps;
    own->claim.error_ns = reading->error_ns >= 0 ? fmin(reading->error_ns, 1e18) : -1;
    own->claim.leap = reading->leap;
    own->claim.tai_offset_s = reading->tai_offset_s > 0 ? reading->tai_offset_s : 0;
    update_age(own, following, elapsed_s);
}

bool own_source_has_stepped(const struct own_source *own, const struct system_clock *clock)
{
    return own->active && own->claim.generation != clock->steps;
}

void own_source_serve_anchor(struct own_source *own, struct following following,
                             const struct leap_plan *leap, bool unfit, double elapsed_s,
                             int64_t now_ns)
{
    if (!following.is_reference) {
        following.tally = (struct tally){.members = following.tally.members};
    }
    update_age(own, &following, elapsed_s);
    steer(own, &following, now_ns);
    own->claim.unfit = unfit;
    own->claim.leap = leap->pending;
    own->claim.tai_offset_s = leap->tai_offset_s;
}

void own_source_resign(struct own_source *own)
{
    own->active = false;
}

void own_source_leap(struct own_source *own, int64_t step_ns)
{
    own->anchor.time.offset_ns = ns_add(own->anchor.time.offset_ns, step_ns);
}
