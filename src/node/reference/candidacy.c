#include "node/reference/candidacy.h"

static int32_t day_of(struct timemap time)
{
    return (int32_t)(timemap_read(time, time.at_ns) / NS_PER_DAY);
}

struct candidacy candidacy_of_clock(struct timemap clock, const struct known_date *date,
                                    const struct oscillator *oscillator, int64_t now_ns)
{
    struct timemap time = timemap_at(clock, now_ns);
    time.offset_ns =
        ns_add(time.offset_ns, known_date_lead_ns(date, timemap_read(time, now_ns), now_ns));
    time.rate_ppb = oscillator_rate(oscillator).rate_ppb;
    return (struct candidacy){
        {.kind = SOURCE_MESH, .begun_day = day_of(time), .begun_ns = timemap_read(time, now_ns)},
        {.time = time}};
}

struct candidacy candidacy_of_heir(const struct claim *claim, const struct estimate *estimate,
                                   const struct oscillator *oscillator, int64_t now_ns)
{
    struct candidacy candidacy = {*claim, estimate_at(*estimate, claim, now_ns)};
    struct estimate *from = &candidacy.from;
    if (claim->kind == SOURCE_MASTER) {
        candidacy.claim = (struct claim){.id = claim->id,
                                         .kind = SOURCE_HOLDOVER,
                                         .size = claim->size,
                                         .utc_day = claim_has_utc(claim) ? day_of(from->time) : 0,
                                         .rate_bound_ppb = claim->slew_bound_ppb};
    }
    const struct rate_belief best = oscillator_carry_on(
        oscillator, (struct rate_belief){from->time.rate_ppb, from->rate_sigma_ppb},
        claim->kind == SOURCE_MASTER);
    candidacy.claim.rate_bound_ppb +=
        fabs(best.rate_ppb - from->time.rate_ppb) + from->rate_bound_ppb;
    from->time.rate_ppb = best.rate_ppb;
    from->rate_sigma_ppb = best.sigma_ppb;
    return candidacy;
}

struct candidacy candidacy_of_setting(struct timemap time, uint16_t times_set)
{
    return (struct candidacy){{.kind = SOURCE_MESH,
                               .followed_s = ESTABLISHED_AFTER_S,
                               .begun_day = day_of(time),
                               .begun_ns = timemap_read(time, time.at_ns),
                               .times_set = (uint16_t)(times_set + (times_set < UINT16_MAX))},
                              {.time = time}};
}
