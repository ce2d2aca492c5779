#include "node/estimate/correction.h"

#include "base/numbers.h"
#include "infer/factor.h"

/* The limits of leak(): loops drain within about 1,000 rounds, and most of a correction survives.
 */
static const double least_leak = 0.001;
static const double most_leak = 0.2;

/*
 * The limits of gate(). Besides noise it allows for asymmetry, which is at most the link's delay
 * but adds up round loops, and for a rate that is changing.
 */
static const double gate_sigmas = 8;
static const double least_gate_ns = 5000;
static const double least_gate_ppb = 2000;
/* A neighbour that is unsure of its own time widens the gate by at most this factor. */
static const double most_far_sigmas = 30;

/*
 * A link is weighted as if, besides its noise, it had an asymmetry of this share of its floor. Real
 * links disagree for good, so weights that followed every change of the noise would move the clock.
 */
static const double asymmetry_share = 0.02;

/* In 1 / ns²; keeps the variance of a node with a single link within what a packet can carry. */
static const double least_precision = 1e-24;

/*
 * A weak prior that the guide is right, as a share of the links' precision. Without it whatever a
 * disturbance leaves in the corrections drains away only at the reference, which in a large mesh
 * or over a young link takes longer than the guide's own errors last.
 */
static double leak(const struct guide *guide, int64_t interval_ns)
{
    return fmin(least_leak + square(guide_turnover(guide, interval_ns)), most_leak);
}

/* A link whose residual is beyond these limits would spread its error over the whole mesh. */
static struct vec2 gate(const struct guide *guide, const struct neighbor *neighbor)
{
    const struct link_estimate *link = &neighbor->edge->now.measurement.link;
    const struct belief *belief = &neighbor->belief;
    const double near = link->covariance.pp + guide->variance;
    const double variance = near + fmin(belief->guide.variance, square(most_far_sigmas) * near);
    const double rate_variance =
        link->covariance.rr + guide->rate_variance + belief->guide.rate_variance;
    return (struct vec2){gate_sigmas * sqrt(variance) + fmax(link->delay_ns, least_gate_ns),
                         gate_sigmas * sqrt(rate_variance) + least_gate_ppb};
}

static bool within(struct vec2 value, struct vec2 limit)
{
    return fabs(value.phase) < limit.phase && fabs(value.rate) < limit.rate;
}

static struct link_view view_link(const struct guide *guide, const struct neighbor *neighbor)
{
    const struct findings *found = &neighbor->edge->now;
    const struct belief *belief = &neighbor->belief;
    const struct vec2 residual = timemap_difference(found->measurement.guide, guide->time);
    const struct vec2 limit = gate(guide, neighbor);
    /* An extrinsic mean leaves out our pull on the neighbour, and so lies farther off. */
    const bool credible = within(residual, limit) && within(belief->view.residual, limit) &&
                          within(belief->correction, limit) &&
                          within(belief->extrinsic_mean, vec2_scale(limit, 2));
    if (!credible || found->place.conflicting || edge_is_set_aside(neighbor->edge) ||
        belief->sets_aside) {
        return (struct link_view){0};
    }
    struct sym2 covariance = found->measurement.link.covariance;
    covariance.pp += square(asymmetry_share * found->measurement.link.floor_ns);
    return (struct link_view){true, residual, covariance};
}

/*
 * Both ends must use the very same factor, made of the views that they last exchanged. Any
 * difference acts as a source of error that only the reference can absorb.
 */
static void take_message(struct correction *correction, const struct guide *guide,
                         const struct node_config *config, struct neighbor *neighbor)
{
    struct findings *found = &neighbor_edge(neighbor)->now;
    const struct belief *belief = &neighbor->belief;
    const struct link_view *ours = &neighbor->edge->view_sent;
    const struct link_view *theirs = &belief->view;
    const struct sym2 covariance = sym2_scale(sym2_add(ours->covariance, theirs->covariance), 0.5);
    if (!found->message.view.usable || !ours->usable || !theirs->usable ||
        !sym2_is_definite(covariance)) {
        return;
    }
    const struct link_factor factor = factor_from_difference(
        vec2_scale(vec2_sub(ours->residual, theirs->residual), 0.5), sym2_inverse(covariance));
    if (!belief->extrinsic || config->algorithm == ALGORITHM_MF) {
        found->message.intrinsic = factor_mf_message(&factor, belief->correction);
    } else if (sym2_is_definite(belief->extrinsic_precision)) {
        found->message.intrinsic = factor_bp_message(
            &factor, gaussian_from_mean(belief->extrinsic_mean, belief->extrinsic_precision));
    }
    found->message.phase_precision =
        1 / (found->measurement.link.covariance.pp + belief->cavity_variance);
    correction->belief = gaussian_product(correction->belief, found->message.intrinsic);
    correction->belief.precision =
        sym2_add(correction->belief.precision,
                 sym2_scale(factor.own.precision, leak(guide, config->interval_ns)));
    correction->phase_precision += found->message.phase_precision;
}

struct correction correction_make(struct neighbors *neighbors, const struct guidance *guidance,
                                  bool is_reference, const struct oscillator *oscillator,
                                  const struct node_config *config)
{
    const struct guide *guide = &guidance->guide;
    struct correction correction = {0};
    bool grounded = false;
    FOR_EACH_NEIGHBOR (neighbor, neighbors) {
        if (!neighbor->edge->now.place.same_time) {
            continue;
        }
        neighbor_edge(neighbor)->now.message.view = view_link(guide, neighbor);
        if (!is_reference) {
            take_message(&correction, guide, config, neighbor);
            grounded |=
                neighbor->edge->now.place.parent && neighbor->edge->now.message.phase_precision > 0;
        }
    }
    if (is_reference) {
        return correction;
    }
    /* Until a parent's message arrives, the guide is all that ties this node to the reference. */
    if (!grounded || guidance->coasting) {
        const struct sym2 precision = {1 / guide->variance, 0, 1 / guide->rate_variance};
        correction.belief.precision = sym2_add(correction.belief.precision, precision);
        correction.phase_precision += precision.pp;
    }
    const struct rate_belief rate = {guide->time.rate_ppb, sqrt(guide->rate_variance)};
    correction.belief =
        gaussian_product(correction.belief, oscillator_warm_start(oscillator, rate));
    if (sym2_is_definite(correction.belief.precision)) {
        correction.mean = gaussian_mean(correction.belief);
    }
    return correction;
}

/* An extrinsic message is the belief less the receiver's own part in it. */
void correction_tell(const struct correction *correction, bool is_reference,
                     enum algorithm algorithm, const struct neighbor *neighbor,
                     struct belief *belief)
{
    const struct findings *found = &neighbor->edge->now;
    belief->view = found->message.view;
    belief->correction = correction->mean;
    if (is_reference) {
        return;
    }
    belief->cavity_variance =
        1 / fmax(correction->phase_precision - found->message.phase_precision, least_precision);
    const struct gaussian extrinsic =
        gaussian_quotient(correction->belief, found->message.intrinsic);
    if (algorithm == ALGORITHM_BP && neighbor->algorithm == ALGORITHM_BP &&
        sym2_is_definite(extrinsic.precision)) {
        belief->extrinsic = true;
        belief->extrinsic_mean = gaussian_mean(extrinsic);
        belief->extrinsic_precision = extrinsic.precision;
    }
}

void correction_note_sent(struct edge *edge)
{
    edge->view_sent = edge->now.message.view;
}
