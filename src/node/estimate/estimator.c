#include "node/estimate/estimator.h"

#include <assert.h>

#include "base/numbers.h"
#include "node/estimate/measure.h"
#include "node/estimate/stability.h"
#include "node/estimate/tally.h"
#include "node/reference/advertise.h"

/* The guide's share in calibrate(): its limits, and its gain for each factor of e in the lag. */
static const double least_share = 0.5;
static const double most_share = 0.8;
static const double share_slope = 0.075;
/* News waits for up to an interval at each node, and as long again if that dozes. */
static const double news_units_per_hop = 2;
/* An estimate beyond these has diverged, and could not be sent. */
static const double greatest_rate_ppb = 4e8;
static const double greatest_error_ns = 1e19;

void estimator_init(struct estimator *estimator, const struct node_config *config,
                    struct outbox *outbox, int64_t now_ns)
{
    *estimator = (struct estimator){
        .config = config, .outbox = outbox, .now_ns = now_ns, .vote.held_ns = now_ns};
}

void estimator_measure(struct estimator *estimator, struct neighbors *neighbors,
                       const struct leap_plan *leap, int64_t now_ns, struct next_hops *hops)
{
    estimator->elapsed_s = fmax(ns_seconds(now_ns, estimator->now_ns), 0);
    estimator->now_ns = now_ns;
    estimator->measured_count = measure_links(neighbors, estimator->guidance.guide.time, leap,
                                              estimator->config->interval_ns, now_ns);
    estimator->unfit =
        stability_check(neighbors, estimator->measured_count, estimator->outbox, now_ns);
    measure_next_hops(neighbors, hops);
}

/*
 * The guide's variance counts only the shortest paths and takes their errors to be one and the
 * same, so it is too large. BP's counts each way round a loop as new evidence, so it is too small,
 * and MF's smaller still. The two agree on a tree, and a weighted geometric mean of them matches
 * the true error on chains, grids and dense meshes. The correction removes less of the guide's
 * error the more of that is replaced while news travels from the reference, which is the lag.
 */
static double calibrate(const struct guide *guide, const struct correction *correction,
                        unsigned hops, int64_t interval_ns)
{
    const double ratio = guide->variance * correction->phase_precision;
    if (!(ratio > 1)) {
        return 1;
    }
    const double lag = hops * guide_turnover(guide, interval_ns);
    return pow(ratio, clamp(most_share + share_slope * log(lag), least_share, most_share) - 1);
}

static struct estimate make_estimate(const struct guide *guide, const struct correction *correction,
                                     const struct source *source,
                                     const struct oscillator *oscillator, int64_t interval_ns,
                                     int64_t now_ns)
{
    const double shrink = calibrate(guide, correction, source->route.hops, interval_ns);
    const double adrift_ns = source->claim.adrift_sigma_ns;
    struct estimate estimate = {
        .time = timemap_plus(guide->time, correction->mean),
        .sigma_ns = sqrt(guide->variance * shrink + square(adrift_ns)),
        .rate_sigma_ppb = sqrt(guide->rate_variance * shrink),
    };
    if (estimate.rate_sigma_ppb > USUAL_CRYSTAL_PPB) {
        /* A link with few readings knows less than the crystal, and may fall silent at that. */
        estimate.time.rate_ppb = oscillator_rate(oscillator).rate_ppb + source->route.slew_ppb;
    }
    const struct vec2 off_route = timemap_difference(estimate.time, source->route.time);
    estimate.bound_ns = source_bound_ns(source, now_ns) + fabs(off_route.phase);
    estimate.rate_bound_ppb =
        RATE_BOUND_SIGMAS * source->route.rate_sigma_ppb + fabs(off_route.rate);
    return estimate;
}

/* The lag outlasts the slew, because its end takes as long to be heard of as its start. */
static double slew_lag_ns(const struct estimator *estimator, const struct source *source)
{
    const double news_s = news_units_per_hop * (source->route.hops + 2) * 1e-9 *
                          (double)timeout_unit_ns(source->pace_ns);
    const double slew_ppb = source->claim.slew_bound_ppb;
    return fmax(slew_ppb * news_s,
                estimator->estimate.lag_ns * exp(-estimator->elapsed_s / news_s));
}

static bool is_sound(const struct estimate *estimate)
{
    return fabs(estimate->time.rate_ppb) < greatest_rate_ppb &&
           estimate->sigma_ns + estimate->rate_sigma_ppb + estimate->bound_ns < greatest_error_ns;
}

bool estimator_update(struct estimator *estimator, struct neighbors *neighbors,
                      const struct reference *reference, const struct oscillator *oscillator)
{
    assert(reference->source != NULL);
    const struct node_config *config = estimator->config;
    const int64_t now_ns = estimator->now_ns;
    const struct guide *guide = &estimator->guidance.guide;
    guide_update(&estimator->guidance, neighbors,
                 &(struct guide_input){now_ns, estimator->elapsed_s, config->interval_ns,
                                       estimator->has_time, estimator->estimate.sigma_ns,
                                       reference});
    estimator->correction =
        correction_make(neighbors, &estimator->guidance, reference->is_own, oscillator, config);
    const double lag_ns = slew_lag_ns(estimator, reference->source);
    estimator->estimate = make_estimate(guide, &estimator->correction, reference->source,
                                        oscillator, config->interval_ns, now_ns);
    estimator->estimate.lag_ns = lag_ns;
    if (!is_sound(&estimator->estimate)) {
        return false;
    }
    estimator->has_time = true;
    vote_update(&estimator->vote, neighbors, &estimator->estimate, config->interval_ns,
                estimator->outbox, now_ns);
    const struct tally own =
        tally_of(oscillator_prior(oscillator, config->skew_prior_ppm), estimator->unfit,
                 guide->time.rate_ppb, reference->claim.steer_ppb, reference->hops);
    estimator->tally = tally_gather(own, neighbors);
    return true;
}

void estimator_leap(struct estimator *estimator, int64_t step_ns)
{
    guide_leap(&estimator->guidance, step_ns);
    estimator->estimate.time.offset_ns = ns_add(estimator->estimate.time.offset_ns, step_ns);
}

void estimator_tell(const struct estimator *estimator, const struct reference *reference,
                    struct neighbor *neighbor, struct packet *packet)
{
    correction_note_sent(neighbor_edge(neighbor));
    if (!estimator->has_time) {
        return;
    }
    const struct guidance *guidance = &estimator->guidance;
    const bool is_parent = neighbor->edge->now.place.parent;
    struct belief *belief = &packet->belief;
    belief->guide = guidance->guide;
    belief->depends = is_parent && guidance->parent_count == 1;
    belief->sets_aside = edge_is_set_aside(neighbor->edge);
    correction_tell(&estimator->correction, reference->is_own, estimator->config->algorithm,
                    neighbor, belief);
    if (is_parent) {
        belief->tally = tally_share(estimator->tally, guidance->parent_count);
    }
    advertise_sources(reference, guidance->guide.time, packet);
}
