#include "node/reference/source.h"

#include <assert.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>

/* When a source without news is given up, in timeout units of its route's longest interval. */
enum {
    DEAD_AFTER = 9,        /* a link falls silent after 6, and a detour takes 3 more to appear */
    FORGOTTEN_AFTER = 600, /* its last adverts have left even the longest route by then */
    SUPERSEDED_AFTER = 3,  /* if its news is this much older than that of a source of its name */
};

const struct source *sources_find(const struct sources *sources, uint64_t id)
{
    for (size_t i = 0; i < sources->count; i++) {
        if (sources->list[i].claim.id == id) {
            return &sources->list[i];
        }
    }
    return NULL;
}

/* A change of a slew below this waits for the next packet, and adds less than a usual bound. */
static const double least_slew_news_ppb = 2e4;
/* A slew may also change by this share unannounced: the kernel's PLL eases off every second. */
static const double slew_decay = 0.4;

static struct source *find(struct sources *sources, uint64_t id)
{
    const struct source *source = sources_find(sources, id);
    return source != NULL ? &sources->list[source - sources->list] : NULL;
}

/* A full table drops the entry of least worth. Even a dead master outranks an unused anchor. */
static int worth(const struct source *source)
{
    if (source->own || source->selection.selected) {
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
    assert(!least->own && !least->selection.selected);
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

/*
 * A sequence counts milliseconds, and one from the future would silence the true source. If nothing
 * else has kept the source alive, though, it is our own clock that has lost time.
 */
static bool is_too_new(const struct source *source, uint64_t sequence, int64_t now_ns)
{
    const int64_t hops = source->route.hops < ROUTE_MAX_HOPS ? source->route.hops : ROUTE_MAX_HOPS;
    const int64_t gained_ns = 2 * (now_ns - source->advanced_ns) +
                              (2 * hops + DEAD_AFTER) * timeout_unit_ns(source->pace_ns);
    return source->live && sequence - source->heard_sequence > (uint64_t)(gained_ns / NS_PER_MS);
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
        const uint64_t least_sequence = source != NULL ? source->heard_sequence + 1 : 0;
        source = source != NULL ? source : make_room(sources);
        *source = (struct source){.claim = advert->claim,
                                  .live = true,
                                  .appeared_ns = now_ns,
                                  .pace_ns = advert->route.pace_ns,
                                  .route = {.hops = UINT_MAX,
                                            .least_sequence = least_sequence,
                                            .routed_ns = now_ns,
                                            .fallback_until_ns = now_ns}};
        snprintf(source->name, sizeof source->name, "%s", name);
    }
    source->heard_sequence = advert->claim.sequence;
    source->advanced_ns = now_ns;
    source->pace_ns = ns_max(source->pace_ns, advert->route.pace_ns);
    return is_new || advert->claim.generation != source->claim.generation ||
           slew_is_news(source->route.slew_ppb, advert->route.slew_ppb);
}

struct source *sources_offer(struct sources *sources, const struct claim *claim, const char *name,
                             struct timemap time, double bound_ns, int64_t interval_ns)
{
    struct source *source = find(sources, claim->id);
    if (source == NULL) {
        source = make_room(sources);
        *source = (struct source){.own = true, .live = true, .route.has_time = true};
        snprintf(source->name, sizeof source->name, "%s", name);
    }
    source->claim = *claim;
    source->advanced_ns = time.at_ns;
    source->route.time = time;
    source->route.bound_ns = bound_ns;
    source->pace_ns = interval_ns;
    source->route.routed_ns = time.at_ns;
    return source;
}

void source_offer_slew(struct source *source, struct slew slew)
{
    source->claim.slew_bound_ppb = slew.bound_ppb;
    source->route.has_slew = true;
    source->route.slew_ppb = slew.rate_ppb;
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

/* A master that has restarted comes back under a new identity, and the old one falls quiet. */
static bool is_superseded(struct sources *sources, const struct source *source)
{
    FOR_EACH_SOURCE (other, sources) {
        if (source_is_available(other) && other->claim.kind == source->claim.kind &&
            other->advanced_ns - source->advanced_ns >
                SUPERSEDED_AFTER * timeout_unit_ns(source->pace_ns) &&
            strcmp(other->name, source->name) == 0) {
            return true;
        }
    }
    return false;
}

void source_relayed(struct source *source, const struct claim *claim, int64_t pace_ns)
{
    const struct claim former = source->claim;
    source->claim = *claim;
    /* Older relays drop these, and neither changes within a generation. */
    if (claim->generation == former.generation) {
        source->claim.times_set = claim->times_set != 0 ? claim->times_set : former.times_set;
        source->claim.begun_ns = claim->begun_ns != 0 ? claim->begun_ns : former.begun_ns;
    }
    source->pace_ns = pace_ns;
}

bool sources_check_life(struct sources *sources, struct source *source, int64_t now_ns)
{
    const int64_t quiet = (now_ns - source->advanced_ns) / timeout_unit_ns(source->pace_ns);
    const int64_t unrouted = (now_ns - source->route.routed_ns) / timeout_unit_ns(source->pace_ns);
    source->live = source->live && quiet < DEAD_AFTER && unrouted < DEAD_AFTER &&
                   !is_superseded(sources, source);
    if (!source->live && quiet >= FORGOTTEN_AFTER) {
        *source = sources->list[--sources->count];
        return false;
    }
    return source->live;
}

void sources_leap(struct sources *sources, int64_t step_ns)
{
    FOR_EACH_SOURCE (source, sources) {
        source->route.time.offset_ns = ns_add(source->route.time.offset_ns, step_ns);
    }
}

bool source_is_available(const struct source *source)
{
    return source->live && source->route.has_time;
}

bool source_has_parent(const struct source *source, size_t slot)
{
    assert(slot < NODE_MAX_NEIGHBORS);
    return (source->route.parents[slot / 64] >> slot % 64 & 1) != 0;
}

struct rate_belief source_steady_rate(const struct source *source)
{
    const struct source_route *route = &source->route;
    return (struct rate_belief){(route->time.rate_ppb - route->slew_ppb) /
                                    (1 + route->slew_ppb * 1e-9),
                                route->rate_sigma_ppb};
}

bool slew_is_news(double before_ppb, double after_ppb)
{
    return fabs(after_ppb - before_ppb) > least_slew_news_ppb + slew_decay * fabs(before_ppb);
}

double source_bound_ns(const struct source *source, int64_t now_ns)
{
    const double age_s = fabs(ns_seconds(now_ns, source->route.routed_ns));
    return source->route.bound_ns + claim_bound_growth_ns(&source->claim, age_s) +
           RATE_BOUND_SIGMAS * age_s * source->route.rate_sigma_ppb;
}
