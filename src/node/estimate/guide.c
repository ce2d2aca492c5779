/*
 * The guide: the precision-weighted mean of what the neighbours nearer the reference imply. It
 * follows a moving reference in as many packets as hops, where BP and MF alone would have to carry
 * the change round every loop.
 */
#include "base/numbers.h"
#include "node/mesh.h"

/* The wander of a good crystal, for a guide that has nothing to follow for a few seconds. */
static const double coasting_wander_ppb = 3;

enum {
    COAST_FOR = 10
};

static bool follows_same_time(struct mesh *mesh, const struct neighbor *neighbor)
{
    if (!neighbor->standing.measured || neighbor->belief.advert_count == 0) {
        return false;
    }
    const struct claim *theirs = &neighbor->belief.adverts[0].claim;
    FOR_EACH_SOURCE (source, &mesh->sources) {
        if (source->followed && source->claim.id == theirs->id) {
            return source->claim.generation == theirs->generation;
        }
    }
    return false;
}

static bool is_nearer(struct mesh *mesh, const struct neighbor *neighbor)
{
    const unsigned hops = mesh->primary->hops;
    if (!neighbor->standing.on_scale || neighbor->belief.adverts[0].route.hops >= hops) {
        return false;
    }
    FOR_EACH_SOURCE (source, &mesh->sources) {
        if (source->followed && source->hops == hops && source_has_parent(source, neighbor)) {
            return true;
        }
    }
    return false;
}

/* The most by which the neighbour's guide, as we see it, can be off if it tells the truth. */
static double guide_bound_ns(const struct neighbor *neighbor)
{
    const struct route *route = &neighbor->belief.adverts[0].route;
    return route->bound_ns + fabs((double)route->offset_ns) + neighbor->standing.link.bound_ns +
           stray_limit_ns(neighbor->standing.belief_age_s);
}

/*
 * The parent that the others are checked against: the one nearest their median, counting our own
 * present time as one more vote. Two that contradict each other are never averaged.
 */
static const struct neighbor *central_parent(const struct mesh *mesh, struct timemap origin)
{
    double offsets_ns[NODE_MAX_NEIGHBORS + 1];
    size_t count = 0;
    FOR_EACH_NEIGHBOR (neighbor, mesh->neighbors) {
        if (neighbor->standing.nearer) {
            offsets_ns[count++] = timemap_difference(neighbor->standing.guide, origin).phase;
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
    FOR_EACH_NEIGHBOR (neighbor, mesh->neighbors) {
        const double apart_ns =
            fabs(timemap_difference(neighbor->standing.guide, origin).phase - middle_ns);
        if (neighbor->standing.nearer && apart_ns < nearest_ns) {
            central = neighbor;
            nearest_ns = apart_ns;
        }
    }
    return central;
}

/* The parents' own errors come from common ancestors, so those add up as if they were one. */
static struct guide parents_guide(struct mesh *mesh, const struct neighbor *central)
{
    const double central_bound_ns = guide_bound_ns(central);
    struct vec2 offset = {0, 0};
    struct vec2 link_variance = {0, 0};
    struct vec2 parent_sigma = {0, 0};
    double total = 0;
    FOR_EACH_NEIGHBOR (neighbor, mesh->neighbors) {
        struct standing *standing = &neighbor->standing;
        if (!standing->nearer) {
            continue;
        }
        const struct vec2 apart = timemap_difference(standing->guide, central->standing.guide);
        standing->conflicting = fabs(apart.phase) > central_bound_ns + guide_bound_ns(neighbor);
        if (standing->conflicting) {
            continue;
        }
        standing->parent = true;
        mesh->parent_count++;
        const double rate_sigma_ppb = sqrt(neighbor->belief.guide.rate_variance);
        const double sigma_ns = sqrt(neighbor->belief.guide.variance);
        const struct sym2 link = standing->link.covariance;
        const double weight =
            1 / (link.pp + square(sigma_ns + rate_sigma_ppb * fabs(standing->belief_age_s)));
        offset = vec2_add(offset, vec2_scale(apart, weight));
        link_variance =
            vec2_add(link_variance, vec2_scale((struct vec2){link.pp, link.rr}, square(weight)));
        parent_sigma =
            vec2_add(parent_sigma, vec2_scale((struct vec2){sigma_ns, rate_sigma_ppb}, weight));
        total += weight;
    }
    return (struct guide){timemap_plus(central->standing.guide, vec2_scale(offset, 1 / total)),
                          (link_variance.phase + square(parent_sigma.phase)) / square(total),
                          (link_variance.rate + square(parent_sigma.rate)) / square(total)};
}

static struct guide coasting_guide(const struct mesh *mesh)
{
    struct guide guide = mesh->guide;
    guide.time = timemap_at(guide.time, mesh->now_ns);
    guide.variance = square(sqrt(guide.variance) + sqrt(guide.rate_variance) * mesh->elapsed_s) + 1;
    guide.rate_variance += square(coasting_wander_ppb) * (mesh->elapsed_s + 1e-3);
    const struct oscillator *oscillator = &mesh->oscillator;
    if (oscillator->known && guide.rate_variance > square(4 * oscillator->steady_sigma_ppb)) {
        guide.time.rate_ppb = oscillator->steady_ppb;
        guide.rate_variance = square(oscillator->steady_sigma_ppb);
    }
    return guide;
}

/*
 * After a parent restarts, its new link knows much less than we still do. As long as it does not
 * contradict us, and for a few intervals, it is better to coast.
 */
static struct guide better_of(struct mesh *mesh, struct guide parents, struct guide coasting)
{
    const struct vec2 apart = timemap_difference(parents.time, coasting.time);
    mesh->coasting =
        mesh->has_time && parents.variance > 4 * coasting.variance &&
        square(apart.phase) < 9 * parents.variance &&
        square(apart.rate) < 9 * (parents.rate_variance + coasting.rate_variance) &&
        mesh->coasted_s * 1e9 < COAST_FOR * (double)patience_ns(mesh->config->interval_ns);
    mesh->coasted_s = mesh->coasting ? mesh->coasted_s + mesh->elapsed_s : 0;
    return mesh->coasting ? coasting : parents;
}

double guide_haste(const struct mesh *mesh)
{
    return (double)mesh->config->interval_ns * 1e-9 *
           sqrt(mesh->guide.rate_variance / mesh->guide.variance);
}

void guide_update(struct mesh *mesh)
{
    mesh->accompanied = false;
    FOR_EACH_NEIGHBOR (neighbor, mesh->neighbors) {
        neighbor->standing.on_scale = follows_same_time(mesh, neighbor);
        mesh->accompanied |= neighbor->standing.on_scale;
        neighbor->standing.nearer = is_nearer(mesh, neighbor);
    }
    mesh->parent_count = 0;
    const struct source *primary = mesh->primary;
    const struct timemap along_route = timemap_at(primary->time, mesh->now_ns);
    if (primary->own) {
        mesh->guide = (struct guide){.time = along_route};
        return;
    }
    const struct neighbor *central =
        central_parent(mesh, mesh->new_reference ? along_route : mesh->guide.time);
    if (central != NULL) {
        mesh->guide = better_of(mesh, parents_guide(mesh, central), coasting_guide(mesh));
    } else if (primary->routed_ns == mesh->now_ns || mesh->new_reference) {
        /* The neighbours on the way to the reference do not follow it yet. */
        mesh->guide = (struct guide){along_route, square(primary->bound_ns / 4) + 1,
                                     square(primary->rate_sigma_ppb) + 1};
    } else {
        mesh->guide = coasting_guide(mesh);
    }
}
