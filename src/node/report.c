#include "node/report.h"

#include <stdio.h>
#include <string.h>

#include "node/reference/ranking.h"

static const char *why_unsynchronized(const struct node *node)
{
    const uint64_t *counters = node->outbox.counters;
    if (node->config.role == ROLE_MASTER && node->estimator.has_time) {
        return "this master's clock disagrees with the other masters, and is outvoted";
    }
    if (node->estimator.has_time && claim_is_established(&node->reference.claim)) {
        return "the estimate is still settling";
    }
    if (node->estimator.measured_count > 0) {
        return "no master is heard; the mesh is agreeing on a time of its own";
    }
    FOR_EACH_NEIGHBOR (neighbor, &node->sessions.neighbors) {
        if (!neighbor_is_silent(neighbor, node->estimator.now_ns)) {
            return "the links to the neighbors are being measured";
        }
    }
    if (counters[COUNT_WRONG_KEY] > 0) {
        return "no neighbor answers, and packets have come in signed with the wrong key";
    }
    if (counters[COUNT_WRONG_VERSION] > 0) {
        return "no neighbor answers, and packets have come in with the wrong protocol version";
    }
    if (node->sessions.targets.count == 0 && node->discovery != NULL) {
        return "no other node with this key has been discovered";
    }
    if (node->sessions.targets.count > 0 && !node->estimator.has_time) {
        return "the neighbors are being called";
    }
    return node->sessions.targets.count > 0
               ? "no neighbor answers; check that they run, can be reached and have the same key"
               : "no neighbors are configured, and none has called in";
}

static void describe_state(const struct node *node, struct node_status *status)
{
    if (status->state == STATE_UNSYNCHRONIZED) {
        snprintf(status->reason, sizeof status->reason, "%s", why_unsynchronized(node));
    } else if (status->state == STATE_HOLDOVER) {
        const bool lost_master = node->reference.claim.kind == SOURCE_HOLDOVER;
        status->holdover_s =
            lost_master ? node->reference.claim.age_s : node->reference.own.adrift_s;
        snprintf(status->reason, sizeof status->reason, "%s",
                 node->estimator.measured_count == 0
                     ? "no neighbor is heard; the clock runs on at its last known rate"
                     : "the master is lost; the mesh keeps its time together");
    }
}

static void describe_masters(const struct node *node, struct node_status *status)
{
    for (size_t i = 0; i < node->reference.sources.count && status->master_count < NODE_MAX_SOURCES;
         i++) {
        const struct source *source = &node->reference.sources.list[i];
        if (source->claim.kind == SOURCE_MASTER && source_is_available(source)) {
            struct master_status *master = &status->masters[status->master_count++];
            memcpy(master->name, source->name, sizeof master->name);
            master->hops = source->route.hops;
            master->outvoted = source->selection.outvoted;
            master->offset_ns =
                -timemap_difference(node->estimator.estimate.time, source->route.time).phase;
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
    if (from_master && node->reference.claim.error_ns >= 0) {
        status->reference_error_ns = node->reference.claim.error_ns;
    }
    status->leap = node->leap.pending;
    status->tai_offset_s = node->leap.tai_offset_s;

    status->has_time = true;
    status->network_ns = timemap_read(estimate.time, now_ns);
    status->phase_ns = ns_between(timemap_read(node->clock.time, now_ns), status->network_ns);
    status->phase_sigma_ns = estimate.sigma_ns;
    status->skew_ppm = rate_inverse(estimate.time.rate_ppb) * 1e-3;
    /* In holdover the phase's sigma grows like the power 3/2 of the time, and this is its slope. */
    const double adrift_ppb = from_master
                                  ? 0
                                  : 1.5 * node->reference.claim.error_ns /
                                        (status->holdover_s > 0 ? status->holdover_s + 60 : 60);
    status->skew_sigma_ppm = hypot(estimate.rate_sigma_ppb, adrift_ppb) * 1e-3;
    status->error_bound_ns = estimate.bound_ns;
    if (node->servo.active) {
        status->slew_left_s =
            node->servo.slewing ? servo_slew_left_s(&node->servo, status->phase_ns) : 0;
    }
    describe_masters(node, status);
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
        .skew_ppm = NAN,
        .skew_sigma_ppm = NAN,
        .error_bound_ns = NAN,
        .slew_left_s = NAN,
        .rival = servo_has_rival(&node->servo, now_ns),
    };
    memcpy(status->counters, node->outbox.counters, sizeof status->counters);
    describe_state(node, status);
    if (has_estimate(node)) {
        describe_time(node, now_ns, status);
    }
}
