#include "node/report.h"

#include <string.h>

#include "node/reason.h"
#include "node/reference/selection.h"

static void describe_refusal(const struct node *node, struct node_status *status)
{
    status->refusal = node->reference.refusal;
    if (node->standing.refusal == REFUSAL_MAX_CHANGE) {
        status->refusal = (struct refusal){.kind = REFUSAL_MAX_CHANGE,
                                           .of_master = status->reference_kind == REFERENCE_MASTER,
                                           .offset_ns = -status->phase_ns};
        memcpy(status->refusal.name, node->reference.name, sizeof status->refusal.name);
    }
}

/*
 * Whether `later` has the name of `earlier`, of which no news has come since, except what was
 * already under way. A master can hear of its own former run, and then counts from that moment.
 */
static bool is_restart_of(const struct source *later, const struct source *earlier)
{
    const int64_t since_ns = later->own ? earlier->appeared_ns : later->appeared_ns;
    const int64_t under_way_ns = (int64_t)earlier->route.hops * timeout_unit_ns(earlier->pace_ns);
    return !earlier->own && (later->own || since_ns > earlier->appeared_ns) &&
           earlier->advanced_ns < since_ns + under_way_ns &&
           strcmp(later->name, earlier->name) == 0;
}

/* After a master's restart both its identities live for a while. The followed or newer one shows.
 */
static bool is_shown(const struct sources *sources, const struct source *source)
{
    bool shown = source->claim.kind == SOURCE_MASTER && source_is_available(source);
    for (size_t i = 0; i < sources->count && shown && !source->selection.selected; i++) {
        const struct source *other = &sources->list[i];
        shown = other->claim.kind != SOURCE_MASTER || !source_is_available(other) ||
                !(is_restart_of(other, source) ||
                  (other->selection.selected && is_restart_of(source, other)));
    }
    return shown;
}

static void describe_masters(const struct node *node, struct node_status *status)
{
    for (size_t i = 0; i < node->reference.sources.count && status->master_count < NODE_MAX_SOURCES;
         i++) {
        const struct source *source = &node->reference.sources.list[i];
        if (is_shown(&node->reference.sources, source)) {
            struct master_status *master = &status->masters[status->master_count++];
            memcpy(master->name, source->name, sizeof master->name);
            master->hops = source->route.hops;
            master->outvoted = source->selection.outvoted;
            master->utc = claim_has_utc(&source->claim);
            master->verdict = selection_verdict(source);
            master->offset_ns =
                status->has_time
                    ? -timemap_difference(node->estimator.estimate.time, source->route.time).phase
                    : (double)NAN;
        }
    }
}

static void describe_time(const struct node *node, int64_t now_ns, struct node_status *status)
{
    const bool from_master = node->reference.claim.kind == SOURCE_MASTER;
    struct estimate estimate =
        estimate_at(node->estimator.estimate, &node->reference.claim, now_ns);
    if (from_master && node->reference.is_own) {
        estimate.time = timemap_at(node->clock.time, now_ns);
    }
    status->reference_kind = from_master ? REFERENCE_MASTER : REFERENCE_MESH;
    memcpy(status->reference_name, node->reference.name, sizeof status->reference_name);
    status->reference_hops = node->reference.hops;
    if (claim_has_utc(&node->reference.claim)) {
        status->reference_error_ns = node->reference.claim.utc_error_ns;
    }
    status->leap = node->leap.pending;
    status->tai_offset_s = node->leap.tai_offset_s;

    status->has_time = true;
    status->network_ns = timemap_read(estimate.time, now_ns);
    status->phase_ns = ns_between(timemap_read(node->clock.time, now_ns), status->network_ns);
    status->phase_sigma_ns = estimate.sigma_ns;
    const struct vec2 correction = node->estimator.correction.mean;
    status->correction_ns =
        correction.phase +
        correction.rate * ns_seconds(now_ns, node->estimator.estimate.time.at_ns);
    status->skew_ppm = rate_inverse(estimate.time.rate_ppb) * 1e-3;
    /* In holdover the phase's sigma grows like the power 3/2 of the time, and this is its slope. */
    const double adrift_ppb = 1.5 * node->reference.claim.adrift_sigma_ns /
                              (status->holdover_s > 0 ? status->holdover_s + 60 : 60);
    status->skew_sigma_ppm = hypot(estimate.rate_sigma_ppb, adrift_ppb) * 1e-3;
    status->error_bound_ns = estimate.bound_ns;
    status->bound_growth_ppb =
        claim_bound_growth_ns(&node->reference.claim, 1) + estimate.rate_bound_ppb;
    if (node->servo.active) {
        status->slew_left_s =
            node->servo.slewing ? servo_slew_left_s(&node->servo, status->phase_ns) : 0;
    }
}

/* A lone node's own clock, or that of a mesh which is still forming, is no estimate of anything. */
static bool has_estimate(const struct node *node)
{
    return node->estimator.has_time && claim_is_established(&node->reference.claim);
}

void report_status(const struct node *node, int64_t now_ns, struct node_status *status)
{
    *status = (struct node_status){
        .state = node->standing.trust == TRUST_NONE ? STATE_UNSYNCHRONIZED : node->standing.state,
        .reference_error_ns = NAN,
        .holdover_s = NAN,
        .phase_ns = NAN,
        .phase_sigma_ns = NAN,
        .correction_ns = NAN,
        .skew_ppm = NAN,
        .skew_sigma_ppm = NAN,
        .error_bound_ns = NAN,
        .bound_growth_ppb = NAN,
        .slew_left_s = NAN,
        .rival = servo_has_rival(&node->servo, now_ns),
    };
    memcpy(status->counters, node->outbox.counters, sizeof status->counters);
    if (status->state == STATE_HOLDOVER) {
        status->holdover_s = node->reference.claim.kind == SOURCE_HOLDOVER
                                 ? node->reference.claim.held_s
                                 : node->reference.own.adrift_s;
    }
    if (has_estimate(node)) {
        describe_time(node, now_ns, status);
    }
    describe_masters(node, status);
    describe_refusal(node, status);
    reason_explain(node, status);
}
