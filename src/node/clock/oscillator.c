#include "node/clock/oscillator.h"

#include "base/numbers.h"

/* A crystal's rate changes by this much between a shutdown and the next boot. */
static const double after_boot_sigma_ppb = 500;
/* A crystal's rate changes by only this much over a stop so brief that the machine stays warm. */
static const double after_restart_sigma_ppb = 30;
static const double brief_stop_s = 120;
/* However well a rate was measured, it changes by this much in the first minutes of holdover. */
static const double least_sigma_ppb = 100;
/* After this long the links know the rate far better than the stored one does. */
static const double warm_start_s = 120;
/* A stored rate further than this many sigmas from the links' belongs to another crystal. */
static const double credible_sigmas = 3;

/* A rate is stored once it has lasted, with an error that is small beside that of the next boot. */
static const double storable_after_s = 20;
static const double storable_sigma_ppb = 250;
/* A rate that has lasted this long is stored whatever its sigma, which will get no better. */
static const double as_good_as_it_gets_s = 600;

void oscillator_init(struct oscillator *oscillator, const struct node_memory *memory,
                     const struct clock_reading *clock, struct outbox *outbox)
{
    *oscillator = (struct oscillator){0};
    if (!memory->has_skew) {
        return;
    }
    if (!(fabs(memory->skew_ppm) * 1e3 <= LARGEST_STEADY_PPB)) {
        outbox_say(outbox, clock->now_ns, TOPIC_CLOCK, true,
                   "the stored skew of %.0f ppm is no crystal's; starting without it",
                   memory->skew_ppm);
        return;
    }
    const struct rate_belief rate = {rate_inverse(memory->skew_ppm * 1e3), after_boot_sigma_ppb};
    const bool brief = fabs(ns_seconds(clock->system_ns, memory->date_ns)) < brief_stop_s;
    *oscillator = (struct oscillator){
        .steady.current = {.exists = true, .mean = rate},
        .calibrated = memory->calibrated,
        .calibration = rate,
        .kept = *memory,
        .stored = {rate.rate_ppb, brief ? after_restart_sigma_ppb : after_boot_sigma_ppb},
    };
}

static struct rate_belief steady_belief(const struct oscillator *oscillator)
{
    const struct rate_belief mean = oscillator->steady.current.mean;
    return (struct rate_belief){mean.rate_ppb, fmax(mean.sigma_ppb, least_sigma_ppb)};
}

static bool is_storable(const struct rate_run *run)
{
    return run->lasted_s >=
           (run->mean.sigma_ppb <= storable_sigma_ppb ? storable_after_s : as_good_as_it_gets_s);
}

void oscillator_observe(struct oscillator *oscillator, struct rate_belief observed,
                        double elapsed_s, bool against_master)
{
    struct rate_run *current = &oscillator->steady.current;
    oscillator->observed_s += elapsed_s;
    if (against_master && !oscillator->calibrated) {
        /* The first master's rate replaces that of a mesh without one, however long that lasted. */
        current->lasted_s = 0;
    }
    if (!steady_rate_observe(&oscillator->steady, observed, elapsed_s)) {
        return;
    }
    if (against_master) {
        oscillator->calibrated = true;
        oscillator->calibration = steady_belief(oscillator);
    }
    if (is_storable(current) && (against_master || !oscillator->calibrated)) {
        oscillator->kept.has_skew = true;
        oscillator->kept.calibrated = against_master;
        oscillator->kept.skew_ppm = rate_inverse(current->mean.rate_ppb) * 1e-3;
    }
}

bool oscillator_is_known(const struct oscillator *oscillator)
{
    return oscillator->steady.current.exists;
}

struct rate_belief oscillator_rate(const struct oscillator *oscillator)
{
    return oscillator_is_known(oscillator) ? steady_belief(oscillator)
                                           : (struct rate_belief){0, USUAL_CRYSTAL_PPB};
}

/* A master may have been slewing. An anchor never is, so its last rate beats the steady one. */
struct rate_belief oscillator_carry_on(const struct oscillator *oscillator,
                                       struct rate_belief estimate, bool of_master)
{
    const struct rate_belief steady = oscillator_rate(oscillator);
    return of_master || estimate.sigma_ppb > 2 * steady.sigma_ppb ? steady : estimate;
}

struct rate_belief oscillator_prior(const struct oscillator *oscillator, double skew_prior_ppm)
{
    return oscillator->calibrated ? oscillator->calibration
                                  : (struct rate_belief){0, skew_prior_ppm * 1e3};
}

struct gaussian oscillator_warm_start(const struct oscillator *oscillator, struct rate_belief guide)
{
    const double variance = square(oscillator->stored.sigma_ppb);
    const double surprise_ppb = oscillator->stored.rate_ppb - guide.rate_ppb;
    if (variance == 0 || oscillator->observed_s > warm_start_s ||
        fabs(surprise_ppb) > credible_sigmas * sqrt(variance + square(guide.sigma_ppb))) {
        return (struct gaussian){0};
    }
    return gaussian_from_mean((struct vec2){0, surprise_ppb}, (struct sym2){.rr = 1 / variance});
}

void oscillator_remember(const struct oscillator *oscillator, struct node_memory *memory)
{
    memory->has_skew = oscillator->kept.has_skew;
    memory->calibrated = oscillator->kept.calibrated;
    memory->skew_ppm = oscillator->kept.skew_ppm;
}
