#include "node/reference/routing.h"

#include <assert.h>
#include <limits.h>
#include <string.h>

#include "base/numbers.h"

/* In timeout units of the longest interval on the route. */
enum {
    STALE_AFTER = 4,   /* a route this far behind the freshest is not used */
    DETOUR_WITHIN = 3, /* a detour is waited for this long, at each of two levels of fallback */
    FALLBACK_FOR = 20, /* a link that is set aside serves this long before detours are retried */
};

/*
 * This many lossy links stretch a route's interval by as much again as the worst one alone does.
 * That is enough for a chain of 100 nodes that loses 30% on each link.
 */
enum {
    LOSSY_HOPS_PER_GAP = 32
};

/* An advert cannot tell of a longer interval than this. */
static const int64_t longest_pace_ns = 3600 * NS_PER_S;

/* The neighbour's advert for the source, if the link is fit to be a route. */
static const struct advert *offer_of(const struct next_hop *hop, const struct source *source,
                                     enum fallback fallback)
{
    if ((fallback < FALLBACK_PEER_ASIDE && hop->belief->sets_aside) ||
        (fallback < FALLBACK_ANY && hop->set_aside)) {
        return NULL;
    }
    for (size_t i = 0; i < hop->belief->advert_count; i++) {
        const struct advert *advert = &hop->belief->adverts[i];
        if (advert->claim.id == source->claim.id && advert->route.hops < ROUTE_MAX_HOPS &&
            advert->claim.sequence <= source->heard_sequence) {
            return advert;
        }
    }
    return NULL;
}

/* A route may be longer than ours only if it has news that cannot have come through us. */
static bool is_feasible(const struct advert *advert, const struct source *source,
                        const struct claim *freshest)
{
    const uint64_t slack_ms =
        (uint64_t)(STALE_AFTER * timeout_unit_ns(source->pace_ns) / NS_PER_MS);
    const struct claim *claim = &advert->claim;
    return claim->generation == freshest->generation &&
           claim->generation >= source->claim.generation &&
           claim->sequence + slack_ms >= freshest->sequence &&
           claim->sequence >= source->route.least_sequence &&
           (advert->route.hops < source->route.hops || claim->sequence > source->claim.sequence);
}

/* The fewest hops that any feasible neighbour has; marks those neighbours as the parents. */
static unsigned find_parents(struct source *source, const struct next_hops *hops,
                             enum fallback fallback)
{
    const struct claim *freshest = &source->claim;
    for (size_t i = 0; i < hops->count; i++) {
        const struct advert *advert = offer_of(&hops->list[i], source, fallback);
        if (advert != NULL && advert->claim.sequence > freshest->sequence) {
            freshest = &advert->claim;
        }
    }
    struct source_route *route = &source->route;
    unsigned fewest = UINT_MAX;
    memset(route->parents, 0, sizeof route->parents);
    for (size_t i = 0; i < hops->count; i++) {
        const struct next_hop *hop = &hops->list[i];
        const struct advert *advert = offer_of(hop, source, fallback);
        if (advert == NULL || advert->route.hops > fewest ||
            !is_feasible(advert, source, freshest)) {
            continue;
        }
        if (advert->route.hops < fewest) {
            memset(route->parents, 0, sizeof route->parents);
            fewest = advert->route.hops;
        }
        route->parents[hop->slot / 64] |= UINT64_C(1) << hop->slot % 64;
    }
    return fewest;
}

/* Takes the source's time from this parent, if no other has given a tighter bound. */
static void take_time(struct source_route *route, const struct advert *advert,
                      const struct measurement *measurement)
{
    const double age_s = measurement->belief_age_s;
    const double bound_ns = advert->route.bound_ns + measurement->link.bound_ns +
                            claim_bound_growth_ns(&advert->claim, age_s) +
                            RATE_BOUND_SIGMAS * fabs(age_s) * advert->route.rate_sigma_ppb;
    if (bound_ns < route->bound_ns) {
        route->bound_ns = bound_ns;
        route->has_slew = advert->route.has_slew;
        route->slew_ppb = advert->route.slew_ppb;
        route->rate_sigma_ppb =
            sqrt(square(advert->route.rate_sigma_ppb) + measurement->link.covariance.rr);
        route->time = timemap_plus(measurement->guide, (struct vec2){advert->route.rate_ppb * age_s,
                                                                     advert->route.rate_ppb});
        route->time.offset_ns = ns_add(route->time.offset_ns, advert->route.offset_ns);
    }
}

/*
 * A link that loses packets counts as one with a longer interval, so that nobody behind it takes a
 * gap for the source's death. Gaps also add up along a route, though far more slowly than the sum.
 */
static int64_t pace_through(const struct advert *advert, const struct measurement *measurement)
{
    const int64_t extra_ns = ns_round((measurement->stretch - 1) * (double)measurement->unit_ns);
    const int64_t own_ns = extra_ns > 0 ? measurement->unit_ns + extra_ns : 0;
    return ns_min(ns_max(advert->route.pace_ns + extra_ns / LOSSY_HOPS_PER_GAP, own_ns),
                  longest_pace_ns);
}

static void take_route(struct source *source, const struct next_hops *hops, unsigned length,
                       int64_t interval_ns, int64_t now_ns)
{
    struct source_route *route = &source->route;
    if (length > route->hops) {
        route->least_sequence = source->claim.sequence + 1;
    }
    route->hops = length;
    route->has_time = true;
    route->routed_ns = now_ns;
    route->bound_ns = INFINITY;
    const struct claim *newest = &source->claim;
    int64_t pace_ns = interval_ns;
    for (size_t i = 0; i < hops->count; i++) {
        const struct next_hop *hop = &hops->list[i];
        if (source_has_parent(source, hop->slot)) {
            const struct advert *advert = offer_of(hop, source, FALLBACK_ANY);
            assert(advert != NULL);
            newest = advert->claim.sequence > newest->sequence ? &advert->claim : newest;
            pace_ns = ns_max(pace_ns, pace_through(advert, hop->measurement));
            take_time(route, advert, hop->measurement);
        }
    }
    source_relayed(source, newest, pace_ns);
}

/* Whether some neighbour might have a way that does not lead through us. */
static bool may_find_detour(const struct source *source, const struct next_hops *hops,
                            enum fallback fallback)
{
    for (size_t i = 0; i < hops->count; i++) {
        if (offer_of(&hops->list[i], source, fallback) != NULL && !hops->list[i].belief->depends) {
            return true;
        }
    }
    return false;
}

/* A detour takes a few intervals to appear. Without one, a link set aside is better than none. */
static void find_route(struct source *source, const struct next_hops *hops, int64_t interval_ns,
                       int64_t now_ns)
{
    struct source_route *route = &source->route;
    const int64_t unit_ns = timeout_unit_ns(source->pace_ns);
    const int64_t waited = (now_ns - route->routed_ns) / unit_ns;
    enum fallback fallback = now_ns < route->fallback_until_ns ? route->fallback : FALLBACK_NONE;
    unsigned fewest = find_parents(source, hops, fallback);
    while (fewest == UINT_MAX && fallback < FALLBACK_ANY &&
           (waited >= DETOUR_WITHIN * ((int64_t)fallback + 1) ||
            !may_find_detour(source, hops, fallback))) {
        fewest = find_parents(source, hops, ++fallback);
        if (fewest != UINT_MAX) {
            route->fallback = fallback;
            route->fallback_until_ns = now_ns + FALLBACK_FOR * unit_ns;
        }
    }
    if (fewest != UINT_MAX) {
        take_route(source, hops, fewest + 1, interval_ns, now_ns);
    }
}

/*
 * Only its followers pass an anchor on. One that no neighbour offers any more has probably
 * resigned, and its time must not come back if the reference is lost before it counts as dead.
 */
static bool is_abandoned(const struct source *source, const struct next_hops *hops)
{
    bool offered = false;
    for (size_t i = 0; i < hops->count; i++) {
        offered |= offer_of(&hops->list[i], source, FALLBACK_ANY) != NULL;
    }
    return !offered && source->claim.kind != SOURCE_MASTER && !source->selection.selected;
}

void routing_update(struct sources *sources, const struct next_hops *hops, int64_t interval_ns,
                    int64_t now_ns)
{
    /* Backwards, since an entry that is dropped is replaced by the last. */
    for (size_t i = sources->count; i-- > 0;) {
        struct source *source = &sources->list[i];
        if (!source->own && sources_check_life(sources, source, now_ns)) {
            find_route(source, hops, interval_ns, now_ns);
            source->route.has_time &= !is_abandoned(source, hops);
        }
    }
}
