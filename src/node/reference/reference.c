#include "node/reference/reference.h"

#include <errno.h>
#include <string.h>

#include "base/date.h"
#include "node/reference/census.h"
#include "node/reference/selection.h"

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
    census_merge(&reference->census, &packet->census);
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
    return (struct following){input->shared, input->tally, reference->config->interval_ns,
                              input->wander_ppb};
}

/* Goes by the last selection, which this node won. */
static void note_beaten_rivals(struct reference *reference)
{
    FOR_EACH_SOURCE (rival, &reference->sources) {
        if (!rival->own && rival->selection.lost_by > RULE_NOT_BEHIND) {
            own_source_beat(&reference->own, &rival->claim, rule_is_new(rival->selection.lost_by));
        }
    }
}

static void serve_as_master(struct reference *reference, const struct reference_input *input)
{
    if (own_source_has_stepped(&reference->own, input->clock)) {
        outbox_say(reference->outbox, input->now_ns, TOPIC_CLOCK, false,
                   "the system clock was stepped; telling the mesh");
    }
    const struct following following = following_of(reference, input);
    own_source_serve_master(&reference->own, input->clock, &following,
                            !input->has_time || reference->is_own ? MASTER_LEADS
                            : reference->own_outvoted             ? MASTER_OUTVOTED
                                                                  : MASTER_STANDS_BY,
                            input->elapsed_s);
}

static void serve_as_anchor(struct reference *reference, const struct reference_input *input,
                            double elapsed_s)
{
    const struct following following = following_of(reference, input);
    own_source_serve_anchor(&reference->own, &following, input->leap, input->unfit, elapsed_s,
                            input->now_ns);
}

/* Enters this node in the table of sources, or brings its entry up to date. */
static void offer(struct reference *reference, const struct reference_input *input,
                  double elapsed_s)
{
    const bool is_master = reference->config->role == ROLE_MASTER;
    const struct own_source *own = &reference->own;
    if (is_master) {
        serve_as_master(reference, input);
    } else {
        serve_as_anchor(reference, input, elapsed_s);
    }
    if (reference->is_own) {
        note_beaten_rivals(reference);
    }
    struct claim claim = own->claim;
    claim.id = reference->own_id;
    claim.sequence = (uint64_t)((input->now_ns - reference->born_ns) / NS_PER_MS) + 1;
    struct source *source =
        sources_offer(&reference->sources, &claim, reference->config->name,
                      timemap_at(is_master ? input->clock->time : own->anchor.time, input->now_ns),
                      is_master ? 0 : own->anchor.bound_ns, reference->config->interval_ns);
    if (is_master) {
        source_offer_slew(source, system_clock_slew(input->clock));
    }
}

static void become_anchor(struct reference *reference, const struct reference_input *input,
                          struct candidacy candidacy)
{
    candidacy.claim.generation = reference->own.claim.generation + 1;
    own_source_anchor(&reference->own, &candidacy.claim, &candidacy.from);
    offer(reference, input, 0);
}

static bool follows_established(const struct reference *reference,
                                const struct reference_input *input)
{
    return input->has_time && claim_is_established(&reference->claim);
}

static struct candidacy candidacy_of(const struct reference *reference,
                                     const struct reference_input *input)
{
    struct candidacy candidacy = follows_established(reference, input)
                                     ? candidacy_of_heir(&reference->claim, input->estimate,
                                                         input->oscillator, input->now_ns)
                                     : candidacy_of_clock(input->clock->time, input->known_date,
                                                          input->oscillator, input->now_ns);
    const struct source *followed = sources_find(&reference->sources, reference->claim.id);
    if (follows_established(reference, input) && followed != NULL &&
        source_is_available(followed) && followed->claim.kind != SOURCE_MASTER &&
        followed->claim.generation == reference->claim.generation) {
        /* We would carry on its time, and so have its rank: only fitness can set us above it. */
        candidacy.claim = followed->claim;
    }
    candidacy.claim.unfit = input->unfit;
    return candidacy;
}

static void take_census(struct reference *reference, const struct reference_input *input)
{
    if (follows_established(reference, input)) {
        reference->census.count = 0;
        return;
    }
    const struct candidacy own =
        candidacy_of_clock(input->clock->time, input->known_date, input->oscillator, input->now_ns);
    census_add(&reference->census, reference->own_id, timemap_read(own.from.time, input->now_ns));
    FOR_EACH_SOURCE (source, &reference->sources) {
        if (source_is_available(source) && !claim_is_established(&source->claim)) {
            census_add(&reference->census, source->claim.id,
                       timemap_read(source->route.time, input->now_ns));
        }
    }
}

static struct selection_result select_source(struct reference *reference,
                                             const struct reference_input *input,
                                             const struct candidacy *candidacy)
{
    const struct node_config *config = reference->config;
    const struct contender followed = {
        .claim = &reference->claim, .time_ns = timemap_read(input->estimate->time, input->now_ns)};
    const struct selection_input selection = {
        .contest = {.now_ns = input->now_ns,
                    .follow = config->role == ROLE_MASTER ? FOLLOW_ANY : config->follow,
                    .max_change_ns = config->max_change_ns,
                    .known_date = input->known_date,
                    .census = &reference->census,
                    .followed = follows_established(reference, input) ? &followed : NULL,
                    .listened_ns = input->now_ns - reference->started_ns},
        .candidacy = candidacy,
        .followed = input->has_time ? &input->estimate->time : NULL,
        .system_ns = timemap_read(input->clock->time, input->now_ns),
    };
    return selection_run(&reference->sources, &selection, reference->outbox);
}

/* A node that is no source competes as the anchor that it could become. */
static struct selection_result select_as_follower(struct reference *reference,
                                                  const struct reference_input *input)
{
    const struct candidacy candidacy = candidacy_of(reference, input);
    const bool may_stand = claim_meets_follow(&candidacy.claim, reference->config->follow);
    const struct selection_result result =
        select_source(reference, input, may_stand ? &candidacy : NULL);
    const bool listening =
        !input->has_time && input->now_ns - reference->started_ns < LISTENING_S * NS_PER_S;
    if (!result.candidacy_wins || listening) {
        return result;
    }
    become_anchor(reference, input, candidacy);
    return select_source(reference, input, NULL);
}

/* An anchor that holds over from a master counts as one. */
static bool hears_master(struct sources *sources)
{
    FOR_EACH_SOURCE (source, sources) {
        if (source_is_available(source) && source->claim.kind != SOURCE_MESH) {
            return true;
        }
    }
    return false;
}

int reference_set_time(struct reference *reference, int64_t time_ns, int64_t now_ns)
{
    if (reference->config->role == ROLE_MASTER) {
        return -EPERM;
    }
    if (hears_master(&reference->sources)) {
        return -EBUSY;
    }
    if (reference->config->follow != FOLLOW_ANY) {
        return -ENOTSUP;
    }
    if (!date_is_plausible(time_ns)) {
        return -ERANGE;
    }
    reference->setting = true;
    reference->set_time = (struct timemap){now_ns, ns_sub(time_ns, now_ns), 0};
    outbox_say(reference->outbox, now_ns, TOPIC_CLOCK, false,
               "setting the mesh's time to %s, on request", date_text(time_ns, 0).text);
    return 0;
}

/* Runs once the node has a reference, whose rate it keeps and whose setting it must outnumber. */
static void make_setting(struct reference *reference, const struct reference_input *input)
{
    struct timemap time = timemap_at(reference->set_time, input->now_ns);
    time.rate_ppb = input->estimate->time.rate_ppb;
    reference->setting = false;
    int64_t last_number = ns_max(reference->claim.times_set, input->known_date->times_set);
    FOR_EACH_SOURCE (source, &reference->sources) {
        last_number = ns_max(last_number, source->claim.times_set);
    }
    become_anchor(reference, input, candidacy_of_setting(time, (uint16_t)last_number));
}

static void adopt(struct reference *reference, const struct selection_result *result, bool had_time)
{
    const struct source *source = result->source;
    const struct source *former = sources_find(&reference->sources, reference->claim.id);
    const struct source *own = sources_find(&reference->sources, reference->own_id);
    reference->source = source;
    reference->is_own = source != NULL && source->own;
    reference->own_outvoted = own != NULL && own->selection.outvoted;
    reference->changed =
        source != NULL &&
        (!had_time || source != former || source->claim.generation != reference->claim.generation);
    const bool outvoted = had_time && former != NULL && former->selection.outvoted;
    reference->cause = result->newly_set ? CHANGE_SET : outvoted ? CHANGE_OUTVOTED : CHANGE_OTHER;
    if (source != NULL) {
        reference->claim = source->claim;
        memcpy(reference->name, source->name, sizeof reference->name);
        reference->hops = source->route.hops;
    }
}

void reference_choose(struct reference *reference, const struct reference_input *input)
{
    const bool is_master = reference->config->role == ROLE_MASTER;
    take_census(reference, input);
    if (reference->setting && input->has_time) {
        make_setting(reference, input);
    } else if (is_master || reference->own.active) {
        offer(reference, input, input->elapsed_s);
    }
    struct selection_result result = reference->own.active ? select_source(reference, input, NULL)
                                                           : select_as_follower(reference, input);
    if (!is_master && reference->own.active && (result.source == NULL || !result.source->own)) {
        /* Withdrawing moves an entry of the table. */
        const uint64_t id = result.source != NULL ? result.source->claim.id : reference->own_id;
        own_source_resign(&reference->own);
        sources_withdraw(&reference->sources);
        result.source = sources_find(&reference->sources, id);
    }
    reference->refusal = result.refusal;
    adopt(reference, &result, input->has_time);
}

void reference_leap(struct reference *reference, int64_t step_ns)
{
    own_source_leap(&reference->own, step_ns);
    sources_leap(&reference->sources, step_ns);
}
