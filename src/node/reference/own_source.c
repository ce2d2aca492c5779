#include "node/reference/own_source.h"

#include "base/numbers.h"
#include "node/wire/outbid.h"

/* A size must hold this long to be claimed, or rivals could each see the other ahead. */
static const double grow_after_s = 6;
/* A smaller size must hold this long, since the tally is low while routes form again. */
static const double shrink_after_s = 20;

/* A master that stands by claims this age, which ranks it just above one that has stepped. */
static const double standby_age_s = 1;

/* Until this age nobody has set a clock by a mesh's time, so its rate may move at once. */
static const double free_steering_s = ESTABLISHED_AFTER_S - 2;
static const double free_time_constant_s = 0.25;
/* An established time's rate changes so gently that the farthest node lags by about this. */
static const double easing_lag_ns = 800;
/* Even a neighbour's link filter takes about this long to follow a change of rate. */
static const double least_latency_s = 4;
/* Past this age a mesh's rate changes up to this many times more slowly still. */
static const double young_s = 2 * ESTABLISHED_AFTER_S;
static const double most_slowing = 10;
/* A mesh's rate may always change this fast, since a crystal wanders by as much anyway. */
static const double slowest_easing_ppb_per_s = 1;

void own_source_anchor(struct own_source *own, const struct claim *claim,
                       const struct estimate *from)
{
    *own = (struct own_source){.active = true,
                               .claim = *claim,
                               .age_s = claim->kind == SOURCE_HOLDOVER ? claim->held_s
                                                                       : claim->followed_s,
                               .anchor = *from,
                               .first_rate_ppb = from->time.rate_ppb,
                               .first_rate_bound_ppb = claim->rate_bound_ppb};
}

static void set_age(struct own_source *own, double age_s)
{
    own->age_s = fmin(age_s, UINT32_MAX);
    if (own->claim.kind == SOURCE_HOLDOVER) {
        own->claim.held_s = (uint32_t)own->age_s;
    } else {
        own->claim.followed_s = (uint32_t)own->age_s;
    }
}

static void update_size(struct own_source *own, const struct following *following, double elapsed_s)
{
    struct claim *claim = &own->claim;
    const uint8_t size = (uint8_t)log2(fmax(following->tally.members, 1) + 0.5);
    own->wrong_size_s = size != claim->size ? own->wrong_size_s + elapsed_s : 0;
    if (own->wrong_size_s > (size > claim->size ? grow_after_s : shrink_after_s)) {
        claim->size = size;
    }
}

/* How far to move an anchor's rate towards the mean that the tally asks for. */
static double rate_change_ppb(const struct own_source *own, const struct following *following,
                              double elapsed_s)
{
    if (!following->any || following->tally.weight <= 0) {
        /* Alone, the last rate of the mesh is a better guess than this oscillator's prior. */
        return 0;
    }
    const bool masterless = own->claim.kind == SOURCE_MESH;
    const double wanted_ppb = following->tally.wish_ppb - own->anchor.time.rate_ppb;
    if (masterless && own->age_s < free_steering_s) {
        return wanted_ppb * fmin(elapsed_s / free_time_constant_s, 1);
    }
    /* A node that hears of a ramp r only after t seconds lags by r t² / 2. */
    const double latency_s = (following->tally.depth + 1) * (double)following->interval_ns * 1e-9;
    const double slowing = masterless ? clamp(own->age_s / young_s, 1, most_slowing) : 1;
    const double limit_ppb_per_s =
        fmax(2 * easing_lag_ns / square(fmax(latency_s, least_latency_s)) / slowing,
             slowest_easing_ppb_per_s);
    return elapsed_s *
           clamp(wanted_ppb / (2 * latency_s + elapsed_s), -limit_ppb_per_s, limit_ppb_per_s);
}

/* A mesh's own time is what its anchor says, and has no error while anybody follows it. */
static void update_errors(struct own_source *own, const struct following *following,
                          double elapsed_s)
{
    struct claim *claim = &own->claim;
    struct estimate *anchor = &own->anchor;
    if (claim->kind == SOURCE_MESH && (following->any || !claim_is_established(claim))) {
        *anchor = (struct estimate){.time = anchor->time};
        own->adrift_s = own->first_rate_bound_ppb = 0;
        own->first_rate_ppb = anchor->time.rate_ppb;
    } else {
        const double since_s =
            claim->kind == SOURCE_HOLDOVER ? fmax(own->age_s - elapsed_s, 0) : own->adrift_s;
        anchor->bound_ns += claim->rate_bound_ppb * elapsed_s +
                            wander_limit_ns(since_s + elapsed_s) - wander_limit_ns(since_s);
        own->adrift_s += elapsed_s;
    }
    claim->rate_bound_ppb =
        own->first_rate_bound_ppb + fabs(anchor->time.rate_ppb - own->first_rate_ppb);

    /* The variances of a wrong rate and of a random walk, which average out over the members. */
    const double t = own->adrift_s;
    const double drift_variance =
        square(anchor->rate_sigma_ppb * t) + square(following->wander_ppb * t) * t / 3;
    claim->adrift_sigma_ns =
        sqrt(square(anchor->sigma_ns) + drift_variance / fmax(following->tally.members, 1));
}

static void advance(struct own_source *own, const struct following *following, int64_t now_ns)
{
    struct timemap *time = &own->anchor.time;
    const double elapsed_s = fmax(ns_seconds(now_ns, time->at_ns), 0);
    *time = timemap_at(*time, now_ns);
    time->rate_ppb += rate_change_ppb(own, following, elapsed_s);
    own->claim.steer_ppb = time->rate_ppb;
    update_errors(own, following, elapsed_s);
}

/*
 * If the masters disagree evenly, the senior is followed. So one that has just stepped ranks below
 * one that stood by, and that below one that others follow.
 */
static double master_age_s(double age_s, enum master_part part, bool followed, double elapsed_s)
{
    if (part != MASTER_LEADS) {
        return part == MASTER_STANDS_BY ? standby_age_s : 0;
    }
    return followed ? fmax(age_s + elapsed_s, AGE_CLASS_RATIO * standby_age_s)
                    : fmin(age_s, standby_age_s);
}

void own_source_serve_master(struct own_source *own, const struct system_clock *clock,
                             const struct following *following, enum master_part part,
                             double elapsed_s)
{
    const struct clock_reading *reading = &clock->reading;
    set_age(own, own_source_has_stepped(own, clock)
                     ? 0
                     : master_age_s(own->age_s, part, following->any, elapsed_s));
    update_size(own, following, elapsed_s);
    own->active = true;
    own->claim.kind = SOURCE_MASTER;
    own->claim.defers = part != MASTER_LEADS;
    own->claim.generation = clock->steps;
    own->claim.utc_error_ns = reading->error_ns >= 0 ? fmin(reading->error_ns, 1e18) : -1;
    own->claim.utc_day = reading->error_ns >= 0 ? (int32_t)(reading->system_ns / NS_PER_DAY) : 0;
    own->claim.leap = reading->leap;
    own->claim.tai_offset_s = reading->tai_offset_s > 0 ? reading->tai_offset_s : 0;
    outbid_lapse(&own->claim);
}

bool own_source_has_stepped(const struct own_source *own, const struct system_clock *clock)
{
    return own->active && own->claim.generation != clock->steps;
}

void own_source_serve_anchor(struct own_source *own, const struct following *following,
                             const struct leap_plan *leap, bool unfit, double elapsed_s,
                             int64_t now_ns)
{
    if (own->claim.kind == SOURCE_HOLDOVER || following->any) {
        set_age(own, own->age_s + elapsed_s);
    } else if (!claim_is_established(&own->claim)) {
        set_age(own, 0);
    }
    update_size(own, following, elapsed_s);
    advance(own, following, now_ns);
    own->claim.unfit = unfit;
    own->claim.leap = leap->pending;
    own->claim.tai_offset_s = leap->tai_offset_s;
    outbid_lapse(&own->claim);
}

void own_source_beat(struct own_source *own, const struct claim *rival, bool by_new_rule)
{
    /* The rival's followers have set their clocks, and must not be left without a time. */
    if (!claim_is_established(&own->claim) && rival->kind == SOURCE_MESH &&
        claim_is_established(rival)) {
        set_age(own, ESTABLISHED_AFTER_S);
    }
    if (by_new_rule || outbid_is_raised(rival)) {
        outbid_rival(&own->claim, rival);
    }
}

void own_source_resign(struct own_source *own)
{
    own->active = false;
}

void own_source_leap(struct own_source *own, int64_t step_ns)
{
    own->anchor.time.offset_ns = ns_add(own->anchor.time.offset_ns, step_ns);
}
