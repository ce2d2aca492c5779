#include "node/clock/oscillator.h"

#include "base/numbers.h"

static const double smoothing_s = 8;
/* From then on the steady rate is known well enough to tell a slew from it. */
static const double mature_s = 30;
static const double warm_start_s = 120;
/* A crystal's rate changes this much between a shutdown and a boot, and within an hour or so. */
static const double stored_sigma_ppb = 500;
static const double fresh_sigma_ppb = 100;
/* After a mere restart of the daemon it has hardly changed. */
static const double brief_stop_s = 120;
static const double restart_sigma_ppb = 30;
/* Beyond this, a difference between the estimate and the steady rate is the master's doing. */
static const double slew_ppb = 5000;
/* And if it lasts longer than this, it is the master's new rate. */
static const double longest_slew_s = 120;

void oscillator_init(struct oscillator *oscillator, const struct node_memory *memory,
                     int64_t system_ns)
{
    *oscillator = (struct oscillator){0};
    if (memory->has_skew && fabs(memory->skew_ppm) < 1e5) {
        oscillator->stored = oscillator->known = true;
        oscillator->stored_ppb = rate_inverse(memory->skew_ppm * 1e3);
        const double stopped_s = fabs(ns_seconds(system_ns, memory->floor_ns));
        oscillator->stored_sigma_ppb =
            stopped_s < brief_stop_s ? restart_sigma_ppb : stored_sigma_ppb;
        oscillator->steady_ppb = oscillator->stored_ppb;
        oscillator->steady_sigma_ppb = stored_sigma_ppb;
        oscillator->calibrated = memory->calibrated;
        oscillator->calibration = (struct rate_belief){oscillator->stored_ppb, stored_sigma_ppb};
    }
}

static bool is_slewing(const struct oscillator *oscillator, struct rate_belief estimate)
{
    return oscillator->watched_s > mature_s &&
           fabs(estimate.rate_ppb - oscillator->steady_ppb) > slew_ppb + 4 * estimate.sigma_ppb;
}

void oscillator_observe(struct oscillator *oscillator, struct rate_belief estimate,
                        double elapsed_s, bool against_master)
{
    /* A rough estimate, as over a new link, must not spoil a good one from before. */
    const double worth =
        fmin(square(oscillator->steady_sigma_ppb / (estimate.sigma_ppb + 1)) * 4, 1);
    const double memory_s = fmin(oscillator->watched_s / 8, smoothing_s);
    const double gain = oscillator->known ? worth * elapsed_s / (elapsed_s + memory_s + 1e-9) : 1;
    const double change_ppb = estimate.rate_ppb - oscillator->steady_ppb;
    if (!against_master || !is_slewing(oscillator, estimate)) {
        oscillator->slewing_s = 0;
    } else if ((oscillator->slewing_s += elapsed_s) < longest_slew_s) {
        return;
    }
    oscillator->steady_ppb += gain * change_ppb;
    oscillator->steady_sigma_ppb +=
        gain * (fmax(estimate.sigma_ppb, fresh_sigma_ppb) - oscillator->steady_sigma_ppb);
    oscillator->watched_s += elapsed_s;
    oscillator->known = true;
    if (against_master) {
        oscillator->calibrated = true;
        oscillator->calibration =
            (struct rate_belief){oscillator->steady_ppb, oscillator->steady_sigma_ppb};
    }
}

struct rate_belief oscillator_prior(const struct oscillator *oscillator, double skew_prior_ppm)
{
    return oscillator->calibrated ? oscillator->calibration
                                  : (struct rate_belief){0, skew_prior_ppm * 1e3};
}

struct gaussian oscillator_warm_start(const struct oscillator *oscillator, struct rate_belief guide)
{
    const double variance = square(oscillator->stored_sigma_ppb);
    const double surprise_ppb = oscillator->stored_ppb - guide.rate_ppb;
    if (!oscillator->stored || oscillator->watched_s > warm_start_s ||
        square(surprise_ppb) > 9 * (variance + square(guide.sigma_ppb))) {
        return (struct gaussian){0};
    }
    return gaussian_from_mean((struct vec2){0, surprise_ppb}, (struct sym2){.rr = 1 / variance});
}

struct rate_belief oscillator_best_rate(const struct oscillator *oscillator,
                                        struct rate_belief estimate)
{
    const bool slewing = oscillator->slewing_s > 0 && oscillator->slewing_s < longest_slew_s;
    const bool rough = oscillator->known && estimate.sigma_ppb > 2 * oscillator->steady_sigma_ppb;
    return slewing || rough
               ? (struct rate_belief){oscillator->steady_ppb, oscillator->steady_sigma_ppb}
               : estimate;
}
