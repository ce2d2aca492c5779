#include "node/mesh.h"

#include <string.h>

#include "base/numbers.h"
#include "node/reference/election.h"

/* A link coasts on its estimate for this many intervals without a reading. */
enum {
    UNMEASURED_AFTER = 24
};

/* How much of the reported variance comes from the guide's, which is too large; see calibrate(). */
static const double guide_share = 0.65;
/* Farther out than this the correction cannot keep up, and the guide's share grows. */
static const double corrected_hops = 18;

void mesh_init(struct mesh *mesh, const struct node_config *config, struct outbox *outbox,
               struct neighbors *neighbors, uint64_t id, const struct node_memory *memory,
               const struct clock_reading *clock)
{
    *mesh = (struct mesh){.config = config,
                          .outbox = outbox,
                          .neighbors = neighbors,
                          .floor_ns = memory->floor_ns,
                          .born_ns = clock->now_ns};
    oscillator_init(&mesh->oscillator, memory, clock->system_ns);
    mesh_restart(mesh, id, clock);
}

void mesh_restart(struct mesh *mesh, uint64_t id, const struct clock_reading *clock)
{
    *mesh = (struct mesh){
        .config = mesh->config,
        .outbox = mesh->outbox,
        .neighbors = mesh->neighbors,
        .floor_ns = mesh->floor_ns,
        .oscillator = mesh->oscillator,
        .born_ns = mesh->born_ns,
        .clock.steps = mesh->clock.steps,
        .office.claim.generation = mesh->office.claim.generation,
        .id = id,
        .started_ns = clock->now_ns,
        .now_ns = clock->now_ns,
        .judged_ns = clock->now_ns,
    };
    system_clock_init(&mesh->clock, clock);
}

bool mesh_hear(struct mesh *mesh, struct neighbor *neighbor, const struct packet *packet,
               int64_t now_ns)
{
    /* Most of a belief is room for adverts that are not there. */
    memcpy(&neighbor->belief, &packet->belief,
           offsetof(struct belief, adverts) + packet->belief.advert_count * sizeof(struct advert));
    neighbor->belief_ns = now_ns;
    if (!link_filter_ready(&neighbor->link.filter)) {
        return false;
    }
    bool news = false;
    for (size_t i = 0; i < packet->belief.advert_count; i++) {
        const struct advert *advert = &packet->belief.adverts[i];
        if (advert->claim.id != mesh->id) {
            news |= sources_hear(&mesh->sources, advert, packet->source_names[i], now_ns);
        }
    }
    return news;
}

/* Long enough for every belief from before a leap second to have been replaced or dropped. */
static int64_t leap_window_ns(const struct mesh *mesh)
{
    int64_t pace_ns = mesh->config->interval_ns;
    FOR_EACH_NEIGHBOR (neighbor, mesh->neighbors) {
        pace_ns = ns_max(pace_ns, neighbor->interval_ns);
    }
    return 10 * patience_ns(pace_ns);
}

static void make_leap(struct mesh *mesh)
{
    const int64_t step_ns = leap_take(&mesh->leap, mesh->now_ns);
    if (step_ns == 0) {
        return;
    }
    const struct vec2 step = {(double)step_ns, 0};
    mesh->guide.time = timemap_plus(mesh->guide.time, step);
    mesh->estimate.time = timemap_plus(mesh->estimate.time, step);
    mesh->office.anchor.time = timemap_plus(mesh->office.anchor.time, step);
    mesh->clock.time = timemap_plus(mesh->clock.time, step);
    FOR_EACH_SOURCE (source, &mesh->sources) {
        source->time = timemap_plus(source->time, step);
    }
    outbox_say(mesh->outbox, mesh->now_ns, TOPIC_CLOCK, false, "a leap second is %s",
               step_ns < 0 ? "inserted" : "deleted");
}

static void survey(struct mesh *mesh)
{
    const int64_t now_ns = mesh->now_ns;
    const int64_t window_ns = mesh->leap.scheduled ? leap_window_ns(mesh) : 0;
    mesh->measured_count = 0;
    FOR_EACH_NEIGHBOR (neighbor, mesh->neighbors) {
        struct standing *standing = &neighbor->standing;
        const int64_t unit_ns = neighbor_patience_ns(neighbor, mesh->config->interval_ns);
        *standing = (struct standing){
            .measured = link_filter_ready(&neighbor->link.filter) &&
                        neighbor_lately(neighbor, neighbor->belief_ns, now_ns) &&
                        !neighbor_lately(neighbor, neighbor->nonsense_ns, now_ns) &&
                        ns_sub(now_ns, neighbor->link.measured_ns) < UNMEASURED_AFTER * unit_ns,
        };
        if (!standing->measured) {
            continue;
        }
        mesh->measured_count++;
        standing->link = link_filter_estimate(&neighbor->link.filter, now_ns);
        standing->guide = timemap_compose(neighbor->belief.guide.time, standing->link.peer);
        standing->belief_age_s = ns_seconds(timemap_read(standing->link.peer, now_ns),
                                            neighbor->belief.guide.time.at_ns);
        const double apart_ns = timemap_difference(standing->guide, mesh->guide.time).phase;
        standing->guide.offset_ns =
            ns_sub(standing->guide.offset_ns, leap_fold(&mesh->leap, apart_ns, window_ns, now_ns));
    }
}

/*
 * The guide's variance counts only the shortest paths and takes their errors to be one and the
 * same, so it is too large. BP's counts each way round a loop as new evidence, so it is too small,
 * and MF's smaller still. The two agree on a tree, and a weighted geometric mean of them matches
 * the true error on chains, grids and dense meshes.
 */
static double calibrate(const struct mesh *mesh)
{
    const double ratio = mesh->guide.variance * mesh->phase_precision;
    const double far = fmax(1 - corrected_hops / fmax(mesh->followed_hops, 1), 0);
    const double share = guide_share + (1 - guide_share) * far / 2;
    return ratio > 1 ? pow(ratio, share - 1) : 1;
}

static void make_estimate(struct mesh *mesh)
{
    const struct source *primary = mesh->primary;
    const double shrink = calibrate(mesh);
    const double adrift_ns = primary->claim.kind != SOURCE_MASTER ? primary->claim.error_ns : 0;
    struct estimate estimate = {
        .time = timemap_plus(mesh->guide.time, mesh->correction),
        .sigma_ns = sqrt(mesh->guide.variance * shrink + square(adrift_ns)),
        .rate_sigma_ppb = sqrt(mesh->guide.rate_variance * shrink),
    };
    const struct vec2 off_route = timemap_difference(estimate.time, primary->time);
    estimate.bound_ns = source_bound_ns(primary, mesh->now_ns) + fabs(off_route.phase);
    estimate.rate_bound_ppb = RATE_BOUND_SIGMAS * primary->rate_sigma_ppb + fabs(off_route.rate);
    mesh->estimate = estimate;
}

static bool is_sound(const struct estimate *estimate)
{
    return fabs(estimate->time.rate_ppb) < 4e8 &&
           estimate->sigma_ns + estimate->rate_sigma_ppb + estimate->bound_ns < 1e19;
}

void mesh_update(struct mesh *mesh, int64_t now_ns)
{
    mesh->elapsed_s = fmax(ns_seconds(now_ns, mesh->now_ns), 0);
    mesh->now_ns = now_ns;
    make_leap(mesh);
    survey(mesh);
    referee_find_unstable(mesh);
    sources_route(&mesh->sources, mesh->neighbors, mesh->config->interval_ns, now_ns);
    reference_choose(mesh);
    if (mesh->primary == NULL) {
        return;
    }
    guide_update(mesh);
    correction_update(mesh);
    make_estimate(mesh);
    if (!is_sound(&mesh->estimate)) {
        mesh->outbox->counters[COUNT_ESTIMATE_RESET]++;
        struct clock_reading reading = mesh->clock.reading;
        mesh_restart(mesh, mesh->id, &reading);
        return;
    }
    mesh->has_time = true;
    referee_vote(mesh);
    reference_tally(mesh);

    const struct claim *claim = &mesh->primary->claim;
    if (claim->leap != LEAP_NONE || mesh->leap.scheduled) {
        leap_hear(&mesh->leap, claim->leap, claim->tai_offset_s, mesh->estimate.time,
                  leap_window_ns(mesh));
    } else {
        mesh->leap.tai_offset_s = claim->tai_offset_s;
    }
    if (claim_is_established(claim) && mesh->accompanied) {
        oscillator_observe(
            &mesh->oscillator,
            (struct rate_belief){mesh->estimate.time.rate_ppb, mesh->estimate.rate_sigma_ppb},
            mesh->elapsed_s, claim->kind == SOURCE_MASTER);
    }
}

static void add_advert(const struct mesh *mesh, const struct source *source, struct packet *packet)
{
    struct belief *belief = &packet->belief;
    const struct timemap time = timemap_at(source->time, mesh->guide.time.at_ns);
    memcpy(packet->source_names[belief->advert_count], source->name, sizeof source->name);
    belief->adverts[belief->advert_count++] = (struct advert){
        .claim = source->claim,
        .route = {.hops = source->hops,
                  .pace_ns = source->pace_ns,
                  .offset_ns = ns_sub(time.offset_ns, mesh->guide.time.offset_ns),
                  .rate_ppb = time.rate_ppb - mesh->guide.time.rate_ppb,
                  .rate_sigma_ppb = source->rate_sigma_ppb,
                  .bound_ns = source_bound_ns(source, mesh->now_ns)},
    };
}

/* An extrinsic message is the belief less the receiver's own part in it. */
static void tell_correction(const struct mesh *mesh, const struct neighbor *neighbor,
                            struct belief *belief)
{
    const struct standing *standing = &neighbor->standing;
    belief->correction = mesh->correction;
    if (mesh->primary->own) {
        return;
    }
    belief->cavity_variance = 1 / fmax(mesh->phase_precision - standing->phase_precision, 1e-24);
    const struct gaussian extrinsic = gaussian_quotient(mesh->belief, standing->intrinsic);
    if (mesh->config->algorithm == ALGORITHM_BP && neighbor->algorithm == ALGORITHM_BP &&
        sym2_is_definite(extrinsic.precision)) {
        belief->extrinsic = true;
        belief->extrinsic_mean = gaussian_mean(extrinsic);
        belief->extrinsic_precision = extrinsic.precision;
    }
}

void mesh_tell(const struct mesh *mesh, struct neighbor *neighbor, struct packet *packet)
{
    const struct standing *standing = &neighbor->standing;
    struct belief *belief = &packet->belief;
    neighbor->view_sent = standing->view;
    if (!mesh->has_time) {
        return;
    }
    belief->guide = mesh->guide;
    belief->view = standing->view;
    belief->depends = standing->parent && mesh->parent_count == 1;
    belief->sets_aside = neighbor->outvoted || standing->unstable;
    belief->worst_ns = mesh->worst_ns;
    tell_correction(mesh, neighbor, belief);
    if (standing->parent) {
        /* Each parent gets an equal share, so that no node is counted twice. */
        belief->tally = mesh->tally;
        belief->tally.members /= (double)mesh->parent_count;
        belief->tally.weight /= (double)mesh->parent_count;
    }
    add_advert(mesh, mesh->primary, packet);
    for (size_t i = 0; i < mesh->sources.count; i++) {
        const struct source *source = &mesh->sources.list[i];
        if (source != mesh->primary && source->claim.kind == SOURCE_MASTER &&
            source_is_available(source) && belief->advert_count < NODE_MAX_SOURCES) {
            add_advert(mesh, source, packet);
        }
    }
}

struct estimate mesh_estimate(const struct mesh *mesh, int64_t now_ns)
{
    struct estimate estimate = mesh->estimate;
    const double age_s = fabs(ns_seconds(now_ns, estimate.time.at_ns));
    estimate.time = timemap_at(estimate.time, now_ns);
    estimate.sigma_ns += age_s * estimate.rate_sigma_ppb;
    if (estimate.bound_ns > 0) {
        estimate.bound_ns +=
            claim_stray_ns(&mesh->followed, age_s) + age_s * estimate.rate_bound_ppb;
    }
    return estimate;
}
