/* What a node says of itself and its neighbours. */
#include <stdio.h>
#include <string.h>

#include "node/context.h"
#include "node/reference/election.h"

static const char *why_unsynchronized(const struct node *node)
{
    const struct mesh *mesh = &node->mesh;
    const uint64_t *counters = node->outbox.counters;
    if (node->config.role == ROLE_MASTER && mesh->has_time) {
        return "this master's clock disagrees with the other masters, and is outvoted";
    }
    if (mesh->has_time && claim_is_established(&mesh->followed)) {
        return "the estimate is still settling";
    }
    if (mesh->measured_count > 0) {
        return "no master is heard; the mesh is agreeing on a time of its own";
    }
    FOR_EACH_NEIGHBOR (neighbor, &node->sessions.neighbors) {
        if (!neighbor_is_silent(neighbor, mesh->now_ns)) {
            return "the links to the neighbors are being measured";
        }
    }
    if (counters[COUNT_WRONG_KEY] > 0) {
        return "no neighbor answers, and packets have come in signed with the wrong key";
    }
    if (counters[COUNT_WRONG_VERSION] > 0) {
        return "no neighbor answers, and packets have come in with the wrong protocol version";
    }
    if (node->sessions.targets.count > 0 && !mesh->has_time) {
        return "the neighbors are being called";
    }
    return node->sessions.targets.count > 0
               ? "no neighbor answers; check that they run, can be reached and have the same key"
               : "no neighbors are configured, and none has called in";
}

static void describe_state(const struct node *node, struct node_status *status)
{
    const struct mesh *mesh = &node->mesh;
    if (status->state == STATE_UNSYNCHRONIZED) {
        snprintf(status->reason, sizeof status->reason, "%s", why_unsynchronized(node));
    } else if (status->state == STATE_HOLDOVER) {
        const bool lost_master = mesh->followed.kind == SOURCE_HOLDOVER;
        status->holdover_s = lost_master ? mesh->followed.age_s : mesh->office.adrift_s;
        snprintf(status->reason, sizeof status->reason, "%s",
                 mesh->measured_count == 0
                     ? "no neighbor is heard; the clock runs on at its last known rate"
                     : "the master is lost; the mesh keeps its time together");
    }
}

static void describe_masters(const struct mesh *mesh, struct node_status *status)
{
    for (size_t i = 0; i < mesh->sources.count && status->master_count < NODE_MAX_SOURCES; i++) {
        const struct source *source = &mesh->sources.list[i];
        if (source->claim.kind == SOURCE_MASTER && source_is_available(source)) {
            struct master_status *master = &status->masters[status->master_count++];
            memcpy(master->name, source->name, sizeof master->name);
            master->hops = source->hops;
            master->outvoted = source->outvoted;
            master->offset_ns = -timemap_difference(mesh->estimate.time, source->time).phase;
        }
    }
}

static void describe_time(const struct node *node, int64_t now_ns, struct node_status *status)
{
    const struct mesh *mesh = &node->mesh;
    const bool from_master = mesh->followed.kind == SOURCE_MASTER;
    struct estimate estimate = mesh_estimate(mesh, now_ns);
    if (from_master && mesh->office.leads) {
        estimate.time = timemap_at(mesh->clock.time, now_ns);
    }
    status->reference_kind = from_master ? REFERENCE_MASTER : REFERENCE_MESH;
    memcpy(status->reference_name, mesh->followed_name, sizeof status->reference_name);
    status->reference_hops = mesh->followed_hops;
    if (from_master && mesh->followed.error_ns >= 0) {
        status->reference_error_ns = mesh->followed.error_ns;
    }
    status->leap = mesh->leap.pending;
    status->tai_offset_s = mesh->leap.tai_offset_s;

    status->has_time = true;
    status->network_ns = timemap_read(estimate.time, now_ns);
    status->phase_ns = ns_between(timemap_read(mesh->clock.time, now_ns), status->network_ns);
    status->phase_sigma_ns = estimate.sigma_ns;
    status->skew_ppm = rate_inverse(estimate.time.rate_ppb) * 1e-3;
    /* In holdover the phase's sigma grows like the power 3/2 of the time, and this is its slope. */
    const double adrift_ppb = from_master
                                  ? 0
                                  : 1.5 * mesh->followed.error_ns /
                                        (status->holdover_s > 0 ? status->holdover_s + 60 : 60);
    status->skew_sigma_ppm = hypot(estimate.rate_sigma_ppb, adrift_ppb) * 1e-3;
    status->error_bound_ns = estimate.bound_ns;
    if (node->servo.active) {
        status->slew_left_s =
            node->servo.slewing ? servo_slew_left_s(&node->servo, status->phase_ns) : 0;
    }
    describe_masters(mesh, status);
}

/* A lone node's own clock, or that of a mesh which is still forming, is no estimate of anything. */
static bool has_estimate(const struct mesh *mesh)
{
    return mesh->has_time && claim_is_established(&mesh->followed);
}

void node_status(const struct node *node, int64_t now_ns, struct node_status *status)
{
    *status = (struct node_status){
        .state = node->trust == TRUST_NONE ? STATE_UNSYNCHRONIZED : node->state,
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
    if (has_estimate(&node->mesh)) {
        describe_time(node, now_ns, status);
    }
}

static enum neighbor_state state_of(const struct node *node, const struct neighbor *neighbor,
                                    const struct target *target, int64_t now_ns)
{
    const struct standing *standing = &neighbor->standing;
    const int64_t unit_ns = neighbor_patience_ns(neighbor, node->config.interval_ns);
    if (neighbor_lately(neighbor, neighbor->nonsense_ns, now_ns)) {
        return NEIGHBOR_NONSENSE;
    }
    if (neighbor_is_silent(neighbor, now_ns)) {
        if (target != NULL && now_ns < target->trouble_ends_ns) {
            return target->trouble;
        }
        return neighbor_lately(neighbor, neighbor->called_ns, now_ns) ? NEIGHBOR_ONE_WAY
                                                                      : NEIGHBOR_SILENT;
    }
    if (now_ns - neighbor->echoed_ns > 8 * unit_ns) {
        return NEIGHBOR_ONE_WAY;
    }
    if (!standing->measured) {
        return NEIGHBOR_MEASURING;
    }
    if (standing->unstable) {
        return NEIGHBOR_UNSTABLE;
    }
    if (!node->mesh.has_time || neighbor->belief.advert_count == 0) {
        return NEIGHBOR_WAITING;
    }
    if (!standing->on_scale) {
        return NEIGHBOR_OTHER_TIME;
    }
    const bool aside = neighbor->outvoted || (neighbor->belief.sets_aside && !standing->parent);
    return aside || standing->conflicting ? NEIGHBOR_OUTVOTED : NEIGHBOR_ACTIVE;
}

static enum stamp_kind worse(enum stamp_kind a, enum stamp_kind b)
{
    return a < b ? a : b;
}

static void describe_neighbor(const struct node *node, const struct neighbor *neighbor,
                              int64_t now_ns, struct neighbor_status *status)
{
    const struct standing *standing = &neighbor->standing;
    const struct target *target = targets_find(&node->sessions.targets, neighbor->id);
    memcpy(status->name, neighbor->name, sizeof status->name);
    snprintf(status->label, sizeof status->label, "%s", target != NULL ? target->label : "");
    status->has_address = true;
    status->path = neighbor->path;
    status->state = state_of(node, neighbor, target, now_ns);
    status->duplicate_name = neighbor->duplicate_name;
    status->upstream = standing->parent;
    status->has_reference = neighbor->belief.advert_count > 0;
    status->role = neighbor->role;
    status->algorithm = neighbor->algorithm;
    status->hops = neighbor->belief.adverts[0].route.hops;
    status->local_tx = neighbor->link.choices[OUTBOUND].used.tx;
    status->remote_rx = neighbor->link.choices[OUTBOUND].used.rx;
    status->remote_tx = neighbor->link.choices[INBOUND].used.tx;
    status->local_rx = neighbor->link.choices[INBOUND].used.rx;
    status->timestamping = worse(worse(status->local_tx, status->remote_rx),
                                 worse(status->remote_tx, status->local_rx));
    status->silent_s = fmax(ns_seconds(now_ns, neighbor->heard_ns), 0);
    status->sent = neighbor->link.sent_count;
    status->received = neighbor->received;
    if (!standing->measured) {
        return;
    }
    status->delay_ns = fmax(standing->link.delay_ns, 0);
    status->jitter_ns = standing->link.jitter_ns;
    status->skew_ppm = standing->link.peer.rate_ppb * 1e-3;
    status->wander_ppb = standing->link.wander_ppb;
    if (node->mesh.has_time && status->has_reference) {
        status->offset_ns = standing->offset_ns;
        status->offset_sigma_ns = sqrt(standing->link.covariance.pp);
    }
}

/* False if a neighbour stands for the target. */
static bool describe_target(const struct node *node, const struct target *target, int64_t now_ns,
                            struct neighbor_status *status)
{
    const struct sessions *sessions = &node->sessions;
    const struct neighbor *neighbor =
        target->id != 0 ? neighbors_find(&sessions->neighbors, target->id) : NULL;
    if (neighbor != NULL && targets_find(&sessions->targets, target->id) == target) {
        return false;
    }
    snprintf(status->label, sizeof status->label, "%s", target->label);
    status->has_address = target->resolved;
    status->path.remote = target->address;
    status->sent = target->call_count;
    if (neighbor != NULL) {
        memcpy(status->name, neighbor->name, sizeof status->name);
        status->state = NEIGHBOR_LISTED_TWICE;
    } else if (target->id == sessions->id) {
        memcpy(status->name, node->config.name, sizeof status->name);
        status->state = NEIGHBOR_SELF;
    } else if (!target->resolved) {
        status->state = NEIGHBOR_UNRESOLVED;
    } else {
        status->state = now_ns < target->trouble_ends_ns ? target->trouble : NEIGHBOR_SILENT;
    }
    return true;
}

size_t node_neighbor_count(const struct node *node)
{
    return node->sessions.neighbors.count;
}

bool node_next_neighbor(const struct node *node, int64_t now_ns, size_t *cursor,
                        struct neighbor_status *status)
{
    const struct sessions *sessions = &node->sessions;
    *status = (struct neighbor_status){.delay_ns = NAN,
                                       .jitter_ns = NAN,
                                       .offset_ns = NAN,
                                       .offset_sigma_ns = NAN,
                                       .skew_ppm = NAN,
                                       .wander_ppb = NAN,
                                       .silent_s = NAN};
    const struct neighbor *neighbor = neighbors_from(&sessions->neighbors, *cursor);
    if (neighbor != NULL) {
        *cursor = neighbor->slot + 1;
        describe_neighbor(node, neighbor, now_ns, status);
        return true;
    }
    *cursor = *cursor > NODE_MAX_NEIGHBORS ? *cursor : NODE_MAX_NEIGHBORS;
    while (*cursor - NODE_MAX_NEIGHBORS < sessions->targets.count) {
        const struct target *target = &sessions->targets.list[(*cursor)++ - NODE_MAX_NEIGHBORS];
        if (describe_target(node, target, now_ns, status)) {
            return true;
        }
    }
    return false;
}
