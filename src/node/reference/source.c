#include "node/reference/source.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>

#include "base/numbers.h"

/* In units of the longest interval on the route. */
enum {
    DEAD_AFTER = 9,
    FORGOTTEN_AFTER = 600,
    STALE_AFTER = 4, /* a route this far behind the freshest is not used */
    DETOUR_WITHIN = 3,
    LENIENT_FOR = 20,
};

enum {
    MAX_HOPS = 250
};

static struct source *find(struct sources *sources, uint64_t id)
{
    FOR_EACH_SOURCE (source, sources) {
        if (source->claim.id == id) {
            return source;
        }
    }
    return NULL;
}

/* Lower is sooner replaced. A dead master is worth more than an anchor that lost an election. */
static int worth(const struct source *source)
{
    if (source->own || source->followed) {
        return INT_MAX;
    }
    return (source->claim.kind == SOURCE_MASTER ? 2 : 0) + (source->live ? 1 : 0);
}

static struct source *make_room(struct sources *sources)
{
    if (sources->count < SOURCE_SLOTS) {
        return &sources->list[sources->count++];
    }
    struct source *least = sources->list;
    FOR_EACH_SOURCE (source, sources) {
        if (worth(source) < worth(least) ||
            (worth(source) == worth(least) && source->advanced_ns < least->advanced_ns)) {
            least = source;
        }
    }
    return least;
}

static size_t live_masters(struct sources *sources)
{
    size_t count = 0;
    FOR_EACH_SOURCE (source, sources) {
        count += source->live && source->claim.kind == SOURCE_MASTER;
    }
    return count;
}

/* A sequence counts milliseconds. One from the future would silence the true source. */
static bool is_too_new(const struct source *source, uint64_t sequence, int64_t now_ns)
{
    const int64_t hops = source->hops < MAX_HOPS ? source->hops : MAX_HOPS;
    const int64_t gained_ns =
        2 * (now_ns - source->advanced_ns) + (2 * hops + DEAD_AFTER) * patience_ns(source->pace_ns);
    return sequence - source->heard_sequence > (uint64_t)(gained_ns / NS_PER_MS);
}

bool sources_hear(struct sources *sources, const struct advert *advert, const char *name,
                  int64_t now_ns)
{
    struct source *source = find(sources, advert->claim.id);
    if (source != NULL && (source->own || advert->claim.sequence <= source->heard_sequence ||
                           is_too_new(source, advert->claim.sequence, now_ns))) {
        return false;
    }
    const bool is_new = source == NULL || !source->live;
    if (is_new) {
        if (advert->claim.kind == SOURCE_MASTER && live_masters(sources) >= NODE_MAX_SOURCES) {
            return false;
        }
        const uint64_t floor_sequence = source != NULL ? source->heard_sequence + 1 : 0;
        source = source != NULL ? source : make_room(sources);
        *source = (struct source){.claim = advert->claim,
                                  .live = true,
                                  .hops = UINT_MAX,
                                  .floor_sequence = floor_sequence,
                                  .pace_ns = advert->route.pace_ns,
                                  .routed_ns = now_ns,
                                  .lenient_until_ns = now_ns};
        snprintf(source->name, sizeof source->name, "%s", name);
    }
    source->heard_sequence = advert->claim.sequence;
    source->advanced_ns = now_ns;
    source->pace_ns = ns_max(source->pace_ns, advert->route.pace_ns);
    return is_new || advert->claim.generation != source->claim.generation;
}

struct source *sources_offer(struct sources *sources, const struct claim *claim, const char *name,
                             struct timemap time, double bound_ns, int64_t interval_ns)
{
    struct source *source = find(sources, claim->id);
    if (source == NULL) {
        source = make_room(sources);
        *source = (struct source){.own = true, .live = true, .has_time = true};
        snprintf(source->name, sizeof source->name, "%s", name);
    }
    source->claim = *claim;
    source->advanced_ns = time.at_ns;
    source->time = time;
    source->bound_ns = bound_ns;
    source->pace_ns = interval_ns;
    source->routed_ns = time.at_ns;
    return source;
}

void sources_withdraw(struct sources *sources)
{
    FOR_EACH_SOURCE (source, sources) {
        if (source->own) {
            *source = sources->list[--sources->count];
            return;
        }
    }
}

/* The neighbour's advert for the source, if the link is fit to be a route. */
static const struct advert *offer_of(const struct neighbor *neighbor, const struct source *source,
                                     enum leniency leniency)
{
    if (!neighbor->standing.measured ||
        (leniency < ACCEPT_ACCUSERS && neighbor->belief.sets_aside) ||
        (leniency < ACCEPT_ALL && neighbor_is_accused(neighbor))) {
        return NULL;
    }
    for (size_t i = 0; i < neighbor->belief.advert_count; i++) {
        const struct advert *advert = &neighbor->belief.adverts[i];
        if (advert->claim.id == source->claim.id && advert->route.hops < MAX_HOPS &&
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
    const uint64_t slack_ms = (uint64_t)(STALE_AFTER * patience_ns(source->pace_ns) / NS_PER_MS);
    const struct claim *claim = &advert->claim;
    return claim->generation == freshest->generation &&
           claim->generation >= source->claim.generation &&
           claim->sequence + slack_ms >= freshest->sequence &&
           claim->sequence >= source->floor_sequence &&
           (advert->route.hops < source->hops || claim->sequence > source->claim.sequence);
}

/* The fewest hops that any feasible neighbour has; marks those neighbours as the parents. */
static unsigned find_parents(struct source *source, const struct neighbors *neighbors,
                             enum leniency leniency)
{
    const struct claim *freshest = &source->claim;
    FOR_EACH_NEIGHBOR (neighbor, neighbors) {
        const struct advert *advert = offer_of(neighbor, source, leniency);
        if (advert != NULL && advert->claim.sequence > freshest->sequence) {
            freshest = &advert->claim;
        }
    }
    unsigned fewest = UINT_MAX;
    memset(source->parents, 0, sizeof source->parents);
    FOR_EACH_NEIGHBOR (neighbor, neighbors) {
        const struct advert *advert = offer_of(neighbor, source, leniency);
        if (advert == NULL || advert->route.hops > fewest ||
            !is_feasible(advert, source, freshest)) {
            continue;
        }
        if (advert->route.hops < fewest) {
            memset(source->parents, 0, sizeof source->parents);
            fewest = advert->route.hops;
        }
        source->parents[neighbor->slot / 64] |= UINT64_C(1) << neighbor->slot % 64;
    }
    return fewest;
}

static void take_route(struct source *source, const struct neighbors *neighbors, unsigned hops,
                       int64_t interval_ns, int64_t now_ns)
{
    if (hops > source->hops) {
        source->floor_sequence = source->claim.sequence + 1;
    }
    source->hops = hops;
    source->has_time = true;
    source->routed_ns = now_ns;
    source->bound_ns = INFINITY;
    source->pace_ns = interval_ns;
    FOR_EACH_NEIGHBOR (neighbor, neighbors) {
        if (!source_has_parent(source, neighbor)) {
            continue;
        }
        const struct advert *advert = offer_of(neighbor, source, ACCEPT_ALL);
        if (advert->claim.sequence > source->claim.sequence) {
            source->claim = advert->claim;
        }
        source->pace_ns = ns_max(source->pace_ns, advert->route.pace_ns);

        const struct standing *standing = &neighbor->standing;
        const double age_s = standing->belief_age_s;
        const double bound_ns = advert->route.bound_ns + standing->link.bound_ns +
                                claim_stray_ns(&advert->claim, age_s) +
                                RATE_BOUND_SIGMAS * fabs(age_s) * advert->route.rate_sigma_ppb;
        if (bound_ns < source->bound_ns) {
            source->bound_ns = bound_ns;
            source->rate_sigma_ppb =
                sqrt(square(advert->route.rate_sigma_ppb) + standing->link.covariance.rr);
            source->time =
                timemap_plus(standing->guide,
                             (struct vec2){advert->route.rate_ppb * age_s, advert->route.rate_ppb});
            source->time.offset_ns = ns_add(source->time.offset_ns, advert->route.offset_ns);
        }
    }
}

/* Whether some neighbour might have a way that does not lead through us. */
static bool may_find_detour(const struct source *source, const struct neighbors *neighbors,
                            enum leniency leniency)
{
    FOR_EACH_NEIGHBOR (neighbor, neighbors) {
        if (offer_of(neighbor, source, leniency) != NULL && !neighbor->belief.depends) {
            return true;
        }
    }
    return false;
}

/* A detour takes a few intervals to prove itself. Without one, a suspect link is better than none.
 */
static void route(struct source *source, const struct neighbors *neighbors, int64_t interval_ns,
                  int64_t now_ns)
{
    const int64_t unit_ns = patience_ns(source->pace_ns);
    const int64_t waited = (now_ns - source->routed_ns) / unit_ns;
    enum leniency leniency = now_ns < source->lenient_until_ns ? source->leniency : ACCEPT_NONE;
    unsigned fewest = find_parents(source, neighbors, leniency);
    while (fewest == UINT_MAX && leniency < ACCEPT_ALL &&
           (waited >= DETOUR_WITHIN * ((int64_t)leniency + 1) ||
            !may_find_detour(source, neighbors, leniency))) {
        fewest = find_parents(source, neighbors, ++leniency);
        if (fewest != UINT_MAX) {
            source->leniency = leniency;
            source->lenient_until_ns = now_ns + LENIENT_FOR * unit_ns;
        }
    }
    if (fewest != UINT_MAX) {
        take_route(source, neighbors, fewest + 1, interval_ns, now_ns);
    }
}

/* A master that has restarted comes back under a new identity, and the old one falls quiet. */
static bool is_superseded(struct sources *sources, const struct source *source)
{
    FOR_EACH_SOURCE (other, sources) {
        if (source_is_available(other) && other->claim.kind == source->claim.kind &&
            other->advanced_ns - source->advanced_ns >
                DETOUR_WITHIN * patience_ns(source->pace_ns) &&
            strcmp(other->name, source->name) == 0) {
            return true;
        }
    }
    return false;
}

void sources_route(struct sources *sources, const struct neighbors *neighbors, int64_t interval_ns,
                   int64_t now_ns)
{
    for (size_t i = sources->count; i-- > 0;) {
        struct source *source = &sources->list[i];
        if (source->own) {
            continue;
        }
        const int64_t quiet = (now_ns - source->advanced_ns) / patience_ns(source->pace_ns);
        const int64_t unrouted = (now_ns - source->routed_ns) / patience_ns(source->pace_ns);
        source->live = source->live && quiet < DEAD_AFTER && unrouted < DEAD_AFTER &&
                       !is_superseded(sources, source);
        if (source->live) {
            route(source, neighbors, interval_ns, now_ns);
        } else if (quiet >= FORGOTTEN_AFTER) {
            *source = sources->list[--sources->count];
        }
    }
}

bool source_is_available(const struct source *source)
{
    return source->live && source->has_time;
}

bool source_has_parent(const struct source *source, const struct neighbor *neighbor)
{
    return (source->parents[neighbor->slot / 64] >> neighbor->slot % 64 & 1) != 0;
}

double claim_stray_ns(const struct claim *claim, double age_s)
{
    const double held_s = claim->kind == SOURCE_HOLDOVER ? claim->age_s : 0;
    return claim->doubt_ppb * fabs(age_s) + stray_limit_ns(held_s + fabs(age_s)) -
           stray_limit_ns(held_s);
}

double source_bound_ns(const struct source *source, int64_t now_ns)
{
    const double age_s = fabs(ns_seconds(now_ns, source->routed_ns));
    return source->bound_ns + claim_stray_ns(&source->claim, age_s) +
           RATE_BOUND_SIGMAS * age_s * source->rate_sigma_ppb;
}
