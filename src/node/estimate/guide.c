#include "node/estimate/guide.h"

#include <assert.h>

#include "base/numbers.h"

/* The wander of a good crystal, for a guide that has nothing to follow for a few seconds. */
static const double coasting_wander_ppb = 3;
/* Coasting is preferred to parents whose sigma is this many times ours, */
static const double rough_ratio = 2;
/* if they agree with us within this many sigmas, */
static const double agreeing_sigmas = 3;
/* and for at most this many timeout units, by which time a new link is good. */
static const double longest_coast_units = 10;

/* A route has a bound and no sigma. The bound is at least this many sigmas. */
static const double sigmas_in_bound = 4;
/* Added to a variance, in ns² or ppb²: only the reference may claim to know the time exactly. */
static const double least_variance = 1;
/* Likewise for two rounds at one instant. */
static const double least_elapsed_s = 1e-3;

static bool follows_same_time(const struct reference *reference, const struct neighbor *neighbor)
{
    if (!neighbor->edge->now.measurement.valid || neighbor->belief.advert_count == 0) {
        return false;
    }
    const struct claim *theirs = &neighbor->belief.adverts[0].claim;
    return theirs->id == reference->claim.id && theirs->generation == reference->claim.generation;
}

static bool is_nearer(const struct reference *reference, const struct neighbor *neighbor)
{
    return neighbor->edge->now.place.same_time &&
           neighbor->belief.adverts[0].route.hops < reference->hops &&
           source_has_parent(reference->source, neighbor->slot);
}

/* The most by which the neighbour's guide, as we see it, can be off if it tells the truth. */
static double guide_bound_ns(const struct neighbor *neighbor)
{
    const struct route *route = &neighbor->belief.adverts[0].route;
    return route->bound_ns + fabs((double)route->offset_ns) +
           neighbor->edge->now.measurement.link.bound_ns +
           wander_limit_ns(neighbor->edge->now.measurement.belief_age_s);
}

/*
 * The parent that the others are checked against: the one nearest their median, counting our own
 * present time as one more vote. Two that contradict each other are never averaged.
 */
static const struct neighbor *central_parent(const struct neighbors *neighbors,
                                             struct timemap origin)
{
    double offsets_ns[NODE_MAX_NEIGHBORS + 1];
    size_t count = 0;
    FOR_EACH_NEIGHBOR (neighbor, neighbors) {
        if (neighbor->edge->now.place.nearer) {
            offsets_ns[count++] =
                timemap_difference(neighbor->edge->now.measurement.guide, origin).phase;
        }
    }
    if (count == 0) {
        return NULL;
    }
    if (count % 2 == 0) {
        offsets_ns[count++] = 0;
    }
    const double middle_ns = median(offsets_ns, count);
    const struct neighbor *central = NULL;
    double nearest_ns = INFINITY;
    FOR_EACH_NEIGHBOR (neighbor, neighbors) {
        const double apart_ns = fabs(
            timemap_difference(neighbor->edge->now.measurement.guide, origin).phase - middle_ns);
        if (neighbor->edge->now.place.nearer && apart_ns < nearest_ns) {
            central = neighbor;
            nearest_ns = apart_ns;
        }
    }
    return central;
}

/* The parents' own errors come from common ancestors, so those add up as if they were one. */
static struct guide parents_guide(struct guidance *guidance, struct neighbors *neighbors,
                                  const struct neighbor *central)
{
    assert(central->edge->now.place.nearer);
    const double central_bound_ns = guide_bound_ns(central);
    struct vec2 offset = {0, 0};
    struct vec2 link_variance = {0, 0};
    struct vec2 parent_sigma = {0, 0};
    double total = 0;
    FOR_EACH_NEIGHBOR (neighbor, neighbors) {
        struct findings *found = &neighbor_edge(neighbor)->now;
        if (!found->place.nearer) {
            continue;
        }
        const struct vec2 apart =
            timemap_difference(found->measurement.guide, central->edge->now.measurement.guide);
        found->place.conflicting = fabs(apart.phase) > central_bound_ns + guide_bound_ns(neighbor);
        if (found->place.conflicting) {
            continue;
        }
        found->place.parent = true;
        guidance->parent_count++;
        const double rate_sigma_ppb = sqrt(neighbor->belief.guide.rate_variance);
        const double sigma_ns = sqrt(neighbor->belief.guide.variance);
        const struct sym2 link = found->measurement.link.covariance;
        const double weight =
            1 /
            (link.pp + square(sigma_ns + rate_sigma_ppb * fabs(found->measurement.belief_age_s)));
        offset = vec2_add(offset, vec2_scale(apart, weight));
        link_variance =
            vec2_add(link_variance, vec2_scale((struct vec2){link.pp, link.rr}, square(weight)));
        parent_sigma =
            vec2_add(parent_sigma, vec2_scale((struct vec2){sigma_ns, rate_sigma_ppb}, weight));
        total += weight;
    }
    return (struct guide){
        timemap_plus(central->edge->now.measurement.guide, vec2_scale(offset, 1 / total)),
        (link_variance.phase + square(parent_sigma.phase)) / square(total),
        (link_variance.rate + square(parent_sigma.rate)) / square(total)};
}

static struct guide coasting_guide(struct guide guide, const struct guide_input *input)
{
    guide.time = timemap_at(guide.time, input->now_ns);
    guide.variance = square(sqrt(guide.variance) + sqrt(guide.rate_variance) * input->elapsed_s) +
                     least_variance;
    guide.rate_variance += square(coasting_wander_ppb) * (input->elapsed_s + least_elapsed_s);
    return guide;
}

/*
 * After a parent restarts, its new link knows much less than we still do. As long as it does not
 * contradict us, and for a few intervals, it is better to coast.
 */
static struct guide better_of(struct guidance *guidance, const struct guide_input *input,
                              struct guide parents, struct guide coasting)
{
    const struct vec2 apart = timemap_difference(parents.time, coasting.time);
    guidance->coasting =
        input->has_time && parents.variance > square(rough_ratio) * coasting.variance &&
        square(apart.phase) < square(agreeing_sigmas) * parents.variance &&
        square(apart.rate) <
            square(agreeing_sigmas) * (parents.rate_variance + coasting.rate_variance) &&
        guidance->coasted_s * 1e9 <
            longest_coast_units * (double)timeout_unit_ns(input->interval_ns);
    guidance->coasted_s = guidance->coasting ? guidance->coasted_s + input->elapsed_s : 0;
    return guidance->coasting ? coasting : parents;
}

double guide_turnover(const struct guide *guide, int64_t interval_ns)
{
    return (double)interval_ns * 1e-9 * sqrt(guide->rate_variance / guide->variance);
}

void guide_leap(struct guidance *guidance, int64_t step_ns)
{
    guidance->guide.time.offset_ns = ns_add(guidance->guide.time.offset_ns, step_ns);
}

void guide_update(struct guidance *guidance, struct neighbors *neighbors,
                  const struct guide_input *input)
{
    const struct reference *reference = input->reference;
    guidance->shared = false;
    FOR_EACH_NEIGHBOR (neighbor, neighbors) {
        neighbor_edge(neighbor)->now.place.same_time = follows_same_time(reference, neighbor);
        guidance->shared |= neighbor->edge->now.place.same_time;
        neighbor_edge(neighbor)->now.place.nearer = is_nearer(reference, neighbor);
    }
    guidance->parent_count = 0;
    const struct source_route *route = &reference->source->route;
    const struct timemap along_route = timemap_at(route->time, input->now_ns);
    if (reference->is_own) {
        guidance->guide = (struct guide){.time = along_route};
        return;
    }
    if (reference->changed) {
        /* The guide was as good as it claims against the old reference, which may have drifted. */
        guidance->guide.variance = fmax(guidance->guide.variance, square(input->sigma_ns));
    }
    const struct neighbor *central =
        central_parent(neighbors, reference->changed ? along_route : guidance->guide.time);
    if (central != NULL) {
        guidance->guide = better_of(guidance, input, parents_guide(guidance, neighbors, central),
                                    coasting_guide(guidance->guide, input));
    } else if (route->routed_ns == input->now_ns || reference->changed) {
        /* The neighbours on the way to the reference follow another, or not yet this one. */
        guidance->guide =
            (struct guide){along_route, square(route->bound_ns / sigmas_in_bound) + least_variance,
                           square(route->rate_sigma_ppb) + least_variance};
    } else {
        guidance->guide = coasting_guide(guidance->guide, input);
    }
}
