#include "node/clock/steady_rate.h"

#include <math.h>

#include "base/numbers.h"

/* An observation with a larger sigma is ignored: it says little more than a data sheet. */
static const double roughest_sigma_ppb = 5000;
/* A run is averaged over at most this time, which is short enough to follow a warming crystal. */
static const double smoothing_s = 8;
/* Two rates agree within this plus some sigmas. A run's mean lags a ramp of 250 ppb/s by this. */
static const double agreement_ppb = 2000;
static const double agreement_sigmas = 4;
/* No rate is steady before it has lasted this long, which outlasts the first fit of a link. */
static const double shortest_run_s = 3;
/* The larger a change, the likelier it is a slew: it must last this long for each ppm. */
static const double run_s_per_ppm = 6;
/*
 * A young steady rate may itself be wrong, so it yields sooner. A rate nearer to 0 replaces it by
 * lasting as long as it has. Any other within reach of an ordinary crystal must last this many
 * times as long.
 */
static const double outlasting_factor = 8;

static bool agrees(const struct rate_run *run, struct rate_belief observed)
{
    return run->exists &&
           fabs(observed.rate_ppb - run->mean.rate_ppb) <
               agreement_ppb + agreement_sigmas * (observed.sigma_ppb + run->mean.sigma_ppb);
}

static void extend(struct rate_run *run, struct rate_belief observed, double elapsed_s)
{
    /* A rough observation, as over a new link, must not spoil a good mean. */
    const double weight = fmin(square((2 * run->mean.sigma_ppb + 1) / (observed.sigma_ppb + 1)), 1);
    /* The first observations are the worst, so a young run forgets faster. */
    const double memory_s = fmin(run->lasted_s / 8, smoothing_s);
    const double gain = elapsed_s > 0 ? weight * elapsed_s / (elapsed_s + memory_s) : 0;
    run->mean.rate_ppb += gain * (observed.rate_ppb - run->mean.rate_ppb);
    run->mean.sigma_ppb += gain * (observed.sigma_ppb - run->mean.sigma_ppb);
    run->lasted_s += elapsed_s;
}

static bool has_lasted(const struct rate_run *candidate, const struct rate_run *current)
{
    const double change_ppb = fabs(candidate->mean.rate_ppb - current->mean.rate_ppb);
    double needed_s = run_s_per_ppm * change_ppb * 1e-3;
    if (!current->exists || fabs(candidate->mean.rate_ppb) < fabs(current->mean.rate_ppb)) {
        needed_s = fmin(needed_s, current->lasted_s);
    } else if (change_ppb < 2 * USUAL_CRYSTAL_PPB) {
        needed_s = fmin(needed_s, outlasting_factor * current->lasted_s);
    }
    return candidate->lasted_s >= fmax(needed_s, shortest_run_s);
}

static void replace(struct steady_rate *steady, struct rate_run run)
{
    *steady = (struct steady_rate){.current = run, .former = steady->current};
}

bool steady_rate_observe(struct steady_rate *steady, struct rate_belief observed, double elapsed_s)
{
    if (!(observed.sigma_ppb <= roughest_sigma_ppb &&
          fabs(observed.rate_ppb) <= LARGEST_STEADY_PPB)) {
        steady->candidate.exists = false;
        return false;
    }
    if (!agrees(&steady->current, observed) && agrees(&steady->former, observed)) {
        replace(steady, steady->former);
    }
    if (agrees(&steady->current, observed)) {
        extend(&steady->current, observed, elapsed_s);
        steady->candidate.exists = false;
        return true;
    }
    if (agrees(&steady->candidate, observed)) {
        extend(&steady->candidate, observed, elapsed_s);
    } else {
        steady->candidate = (struct rate_run){true, observed, 0};
    }
    if (!has_lasted(&steady->candidate, &steady->current)) {
        return false;
    }
    replace(steady, steady->candidate);
    return true;
}
