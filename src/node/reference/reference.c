#include "node/reference/reference.h"

#include <string.h>

#include "node/reference/ranking.h"
#include "node/reference/selection.h"

/* How long a node that has just started listens before it offers its own time. */
static const int64_t listening_ns = 3 * NS_PER_S;

void reference_init(struct reference *reference, const struct node_config *config,
                    struct outbox *outbox, uint64_t own_id, int64_t now_ns)
{
    *reference = (struct reference){.config = config, .outbox = outbox, .born_ns = now_ns};
    reference_restart(reference, own_id, now_ns);
}

void reference_restart(struct reference *reference, uint64_t own_id, int64_t now_ns)
{
    *reference = (struct reference){
        .config = reference->config,
        .outbox = reference->outbox,
        .born_ns = reference->born_ns,
        .own.claim.generation = reference->own.claim.generation,
        .own_id = own_id,
        .started_ns = now_ns,
    };
}

bool reference_hear(struct reference *reference, const struct packet *packet, int64_t now_ns)
{
    bool news = false;
    for (size_t i = 0; i < packet->belief.advert_count; i++) {
        const struct advert *advert = &packet->belief.adverts[i];
        if (advert->claim.id != reference->own_id) {
            news |= sources_hear(&reference->sources, advert, packet->source_names[i], now_ns);
        }
    }
    return news;
}

static struct following following_of(const struct reference *reference,
                                     const struct reference_input *input)
{
    return (struct following){reference->is_own, input->shared, input->tally,
                              reference->config->interval_ns, input->wander_ppb};
}

static struct source *offer(struct reference *reference, struct timemap time, double bound_ns,
                            int64_t now_ns)
{
    struct claim claim = reference->own.claim;
    claim.id = reference->own_id;
    claim.sequence = (uint64_t)((now_ns - reference->born_ns) / NS_PER_MS) + 1;
    return sources_offer(&reference->sources, &claim, reference->config->name,
                         timemap_at(time, now_ns), bound_ns, reference->config->interval_ns);
}

static void serve_as_master(struct reference *reference, const struct reference_input *input)
{
    if (own_source_has_stepped(&reference->own, input->clock)) {
        outbox_say(reference->outbox, input->now_ns, TOPIC_CLOCK, false,
                   "the system clock was stepped; telling the mesh");
    }
    const struct following following = following_of(reference, input);
    own_source_serve_master(&reference->own, input->clock, &following,
                            input->has_time && !reference->is_own, input->elapsed_s);
    offer(reference, input->clock->time, 0, input->now_ns);
}

static struct source *serve_as_anchor(struct reference *reference,
                                      const struct reference_input *input, double elapsed_s)
{
    struct own_source *own = &reference->own;
    own_source_serve_anchor(own, following_of(reference, input), input->leap, input->unfit,
                            elapsed_s, input->now_ns);
    return offer(reference, own->anchor.time, own->anchor.bound_ns, input->now_ns);
}

/* What this node would claim as an anchor, and the time that it would carry on from. */
struct candidacy {
    struct claim claim;
    struct estimate from;
};

/* The system clock, unless that is behind a time which we know to have passed. */
static struct candidacy own_time(const struct reference_input *input)
{
    struct timemap time = timemap_at(input->clock->time, input->now_ns);
    if (day_is_plausible(input->known_date_ns / NS_PER_DAY) &&
        timemap_read(time, input->now_ns) < input->known_date_ns) {
        time.offset_ns = ns_sub(input->known_date_ns, input->now_ns);
    }
    time.rate_ppb = input->oscillator->steady_ppb;
    const int32_t day = (int32_t)(timemap_read(time, input->now_ns) / NS_PER_DAY);
    return (struct candidacy){{.kind = SOURCE_MESH, .day = day}, {.time = time}};
}

/* The time that we have been following, with its rank. */
static struct candidacy inherited_time(const struct claim *claim,
                                       const struct reference_input *input)
{
    struct candidacy candidacy = {*claim, estimate_at(*input->estimate, claim, input->now_ns)};
    if (candidacy.claim.kind == SOURCE_MASTER) {
        candidacy.claim.kind = SOURCE_HOLDOVER;
        candidacy.claim.age_s = 0;
    }
    struct estimate *from = &candidacy.from;
    const struct rate_belief best = oscillator_best_rate(
        input->oscillator, (struct rate_belief){from->time.rate_ppb, from->rate_sigma_ppb});
    candidacy.claim.doubt_ppb += fabs(best.rate_ppb - from->time.rate_ppb) + from->rate_bound_ppb;
    from->time.rate_ppb = best.rate_ppb;
    from->rate_sigma_ppb = best.sigma_ppb;
    return candidacy;
}

static struct source *choose_anchor(struct reference *reference,
                                    const struct reference_input *input)
{
    if (reference->own.active) {
        serve_as_anchor(reference, input, input->elapsed_s);
        return selection_best_anchor(&reference->sources);
    }
    struct source *best = selection_best_anchor(&reference->sources);
    if (best == NULL && !input->has_time && input->now_ns - reference->started_ns < listening_ns) {
        return NULL;
    }
    const bool inherits = input->has_time && claim_is_established(&reference->claim);
    struct candidacy candidacy =
        inherits ? inherited_time(&reference->claim, input) : own_time(input);
    if (best != NULL && best->claim.id == reference->claim.id && inherits) {
        /* We would carry on its time, and so have its rank: only fitness can set us above it. */
        candidacy.claim = best->claim;
    }
    candidacy.claim.unfit = input->unfit;
    if (best != NULL && claim_compare(&candidacy.claim, &best->claim) <= 0) {
        return best;
    }
    candidacy.claim.generation = reference->own.claim.generation + 1;
    own_source_anchor(&reference->own, &candidacy.claim, &candidacy.from);
    return serve_as_anchor(reference, input, 0);
}

static void select_sources(struct reference *reference, const struct reference_input *input)
{
    const bool is_master = reference->config->role == ROLE_MASTER;
    if (is_master) {
        serve_as_master(reference, input);
    }
    struct source *best =
        selection_among_masters(&reference->sources, reference->outbox, input->now_ns);
    if (best == NULL && (best = choose_anchor(reference, input)) != NULL) {
        selection_take_anchor(best);
    }
    if (reference->own.active && !is_master && best != NULL && !best->own) {
        own_source_resign(&reference->own);
        sources_withdraw(&reference->sources);
    }
}

/* The nearest that has a route now; the nearest of all, if none has. */
static const struct source *nearest_selected(struct reference *reference, int64_t now_ns)
{
    const struct source *nearest = NULL;
    uint64_t least = UINT64_MAX;
    FOR_EACH_SOURCE (source, &reference->sources) {
        const uint64_t cost = (uint64_t)(source->route.routed_ns != now_ns) << 40 |
                              (uint64_t)source->route.hops << 1 |
                              (source->claim.id != reference->claim.id);
        if (source->selection.selected && cost < least) {
            nearest = source;
            least = cost;
        }
    }
    return nearest;
}

void reference_choose(struct reference *reference, const struct reference_input *input)
{
    select_sources(reference, input);
    const struct selection_change change = selection_finish(&reference->sources);
    const struct source *source = nearest_selected(reference, input->now_ns);
    reference->source = source;
    reference->is_own = source != NULL && source->own;
    reference->changed = source != NULL && !(input->has_time && change.continued);
    reference->overruled = input->has_time && change.overruled;
    if (source != NULL) {
        reference->claim = source->claim;
        memcpy(reference->name, source->name, sizeof reference->name);
        reference->hops = source->route.hops;
    }
}

void reference_leap(struct reference *reference, int64_t step_ns)
{
    own_source_leap(&reference->own, step_ns);
    sources_leap(&reference->sources, step_ns);
}

static void add_advert(const struct source *source, struct timemap guide, struct packet *packet)
{
    struct belief *belief = &packet->belief;
    const struct timemap time = timemap_at(source->route.time, guide.at_ns);
    memcpy(packet->source_names[belief->advert_count], source->name, sizeof source->name);
    belief->adverts[belief->advert_count++] = (struct advert){
        .claim = source->claim,
        .route = {.hops = source->route.hops,
                  .pace_ns = source->pace_ns,
                  .offset_ns = ns_sub(time.offset_ns, guide.offset_ns),
                  .rate_ppb = time.rate_ppb - guide.rate_ppb,
                  .rate_sigma_ppb = source->route.rate_sigma_ppb,
                  .bound_ns = source_bound_ns(source, guide.at_ns)},
    };
}

void reference_advertise(const struct reference *reference, struct timemap guide,
                         struct packet *packet)
{
    add_advert(reference->source, guide, packet);
    for (size_t i = 0; i < reference->sources.count; i++) {
        const struct source *source = &reference->sources.list[i];
        if (source != reference->source && source->claim.kind == SOURCE_MASTER &&
            source_is_available(source) && packet->belief.advert_count < NODE_MAX_SOURCES) {
            add_advert(source, guide, packet);
        }
    }
}
