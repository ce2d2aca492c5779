/*
 * BP or MF for the correction to the guide. Each link says that the two ends' corrections differ
 * by its residual against the two guides. The correction is held between updates and never
 * advanced by its own rate: the guide already carries the rate.
 */
#include "base/numbers.h"
#include "infer/factor.h"
#include "node/mesh.h"

/*
 * A weak prior that the guide is right, as a share of the links' precision. Without it whatever a
 * disturbance leaves in the corrections drains away only at the reference, which in a large mesh
 * or over a young link takes longer than the guide's own errors last.
 */
static double leak(const struct mesh *mesh)
{
    return fmin(0.001 + square(guide_haste(mesh)), 0.2);
}

/* A link whose residual is beyond belief would spread its error over the whole mesh. */
static struct vec2 gate(const struct mesh *mesh, const struct neighbor *neighbor)
{
    const struct link_estimate *link = &neighbor->standing.link;
    const struct belief *belief = &neighbor->belief;
    const double variance = link->covariance.pp + mesh->guide.variance + belief->guide.variance;
    const double rate_variance =
        link->covariance.rr + mesh->guide.rate_variance + belief->guide.rate_variance;
    return (struct vec2){8 * sqrt(variance) + fmax(link->delay_ns, 5000),
                         8 * sqrt(rate_variance) + 2000};
}

static bool within(struct vec2 value, struct vec2 limit)
{
    return fabs(value.phase) < limit.phase && fabs(value.rate) < limit.rate;
}

static void view_link(const struct mesh *mesh, struct neighbor *neighbor)
{
    struct standing *standing = &neighbor->standing;
    const struct vec2 residual = timemap_difference(standing->guide, mesh->guide.time);
    const struct vec2 limit = gate(mesh, neighbor);
    if (within(residual, limit) && within(neighbor->belief.correction, limit) &&
        !standing->conflicting && !neighbor_is_suspect(neighbor)) {
        standing->view = (struct link_view){true, residual, standing->link.covariance};
    }
}

/*
 * Both ends must use the very same factor, made of the views that they last exchanged. Any
 * difference acts as a source of error that only the reference can absorb.
 */
static void take_message(struct mesh *mesh, struct neighbor *neighbor)
{
    struct standing *standing = &neighbor->standing;
    const struct belief *belief = &neighbor->belief;
    const struct link_view *ours = &neighbor->view_sent;
    const struct link_view *theirs = &belief->view;
    const struct sym2 covariance = sym2_scale(sym2_add(ours->covariance, theirs->covariance), 0.5);
    const struct vec2 limit = gate(mesh, neighbor);
    if (!standing->view.usable || !ours->usable || !theirs->usable ||
        !sym2_is_definite(covariance) || !within(theirs->residual, limit)) {
        return;
    }
    const struct link_factor factor = factor_from_difference(
        vec2_scale(vec2_sub(ours->residual, theirs->residual), 0.5), sym2_inverse(covariance));
    if (!belief->extrinsic || mesh->config->algorithm == ALGORITHM_MF) {
        standing->intrinsic = factor_mf_message(&factor, belief->correction);
    } else if (sym2_is_definite(belief->extrinsic_precision) &&
               within(belief->extrinsic_mean, vec2_scale(limit, 2))) {
        standing->intrinsic = factor_bp_message(
            &factor, gaussian_from_mean(belief->extrinsic_mean, belief->extrinsic_precision));
    }
    standing->phase_precision = 1 / (covariance.pp + belief->cavity_variance);
    mesh->belief = gaussian_product(mesh->belief, standing->intrinsic);
    mesh->belief.precision =
        sym2_add(mesh->belief.precision, sym2_scale(factor.own.precision, leak(mesh)));
    mesh->phase_precision += standing->phase_precision;
}

void correction_update(struct mesh *mesh)
{
    mesh->belief = (struct gaussian){0};
    mesh->correction = (struct vec2){0, 0};
    mesh->phase_precision = 0;
    bool grounded = false;
    FOR_EACH_NEIGHBOR (neighbor, mesh->neighbors) {
        if (!neighbor->standing.on_scale) {
            continue;
        }
        view_link(mesh, neighbor);
        if (!mesh->primary->own) {
            take_message(mesh, neighbor);
            grounded |= neighbor->standing.parent && neighbor->standing.phase_precision > 0;
        }
    }
    if (mesh->primary->own) {
        return;
    }
    /* Until a parent's message arrives, the guide is all that ties this node to the reference. */
    if (!grounded || mesh->coasting) {
        const struct sym2 precision = {1 / mesh->guide.variance, 0, 1 / mesh->guide.rate_variance};
        mesh->belief.precision = sym2_add(mesh->belief.precision, precision);
        mesh->phase_precision += precision.pp;
    }
    const struct rate_belief guide = {mesh->guide.time.rate_ppb, sqrt(mesh->guide.rate_variance)};
    mesh->belief = gaussian_product(mesh->belief, oscillator_warm_start(&mesh->oscillator, guide));
    if (sym2_is_definite(mesh->belief.precision)) {
        mesh->correction = gaussian_mean(mesh->belief);
    }
}
