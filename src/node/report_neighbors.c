#include "node/report_neighbors.h"

#include <stdio.h>
#include <string.h>

#include "node/reference/ranking.h"

/* The target that the neighbour stands for: the one that its link uses, if there is one. */
static const struct target *target_of(const struct targets *targets,
                                      const struct neighbor *neighbor)
{
    const struct target *used = targets_find_at(targets, neighbor->id, &neighbor->path.remote);
    const struct target *first = targets_find(targets, neighbor->id);
    return used != NULL && (target_is_configured(used) || !target_is_configured(first)) ? used
                                                                                        : first;
}

static enum neighbor_state state_of(const struct node *node, const struct neighbor *neighbor,
                                    const struct target *target, int64_t now_ns)
{
    const struct findings *found = &neighbor->edge->now;
    if (neighbor_lately(neighbor, neighbor->nonsense_ns, now_ns)) {
        return NEIGHBOR_NONSENSE;
    }
    if (neighbor_is_silent(neighbor, now_ns)) {
        if (target != NULL && now_ns < target->trouble_ends_ns) {
            return target->trouble;
        }
        return neighbor_lately(neighbor, neighbor->handshake.called_ns, now_ns) ? NEIGHBOR_ONE_WAY
                                                                                : NEIGHBOR_SILENT;
    }
    if (neighbor_is_deaf(neighbor, node->config.interval_ns, now_ns)) {
        return NEIGHBOR_ONE_WAY;
    }
    if (!found->measurement.valid) {
        return NEIGHBOR_MEASURING;
    }
    if (found->unstable) {
        return NEIGHBOR_UNSTABLE;
    }
    if (!node->estimator.has_time || neighbor->belief.advert_count == 0) {
        return NEIGHBOR_WAITING;
    }
    if (!found->place.same_time) {
        return NEIGHBOR_OTHER_TIME;
    }
    const bool aside =
        neighbor->edge->verdict.outvoted || (neighbor->belief.sets_aside && !found->place.parent);
    return aside || found->place.conflicting ? NEIGHBOR_OUTVOTED : NEIGHBOR_ACTIVE;
}

static enum stamp_kind worse(enum stamp_kind a, enum stamp_kind b)
{
    return a < b ? a : b;
}

static void describe_its_time(const struct neighbor *neighbor, struct neighbor_status *status)
{
    const struct advert *followed = &neighbor->belief.adverts[0];
    if (neighbor->belief.advert_count > 0 && claim_is_established(&followed->claim)) {
        status->sync_state =
            followed->claim.kind == SOURCE_HOLDOVER ? STATE_HOLDOVER : STATE_SYNCHRONIZED;
        status->error_bound_ns = followed->route.bound_ns;
    }
    status->tells_clock = neighbor->clock.told;
    status->steers = neighbor->clock.steers;
    if (neighbor->clock.told && !status->silent) {
        status->phase_ns = neighbor->clock.phase_ns;
    }
}

static void describe_neighbor(const struct node *node, const struct neighbor *neighbor,
                              int64_t now_ns, struct neighbor_status *status)
{
    const struct findings *found = &neighbor->edge->now;
    const struct target *target = target_of(&node->sessions.targets, neighbor);
    memcpy(status->name, neighbor->name, sizeof status->name);
    snprintf(status->label, sizeof status->label, "%s", target != NULL ? target->label : "");
    status->id = neighbor->id;
    status->has_address = true;
    status->path = neighbor->path;
    status->state = state_of(node, neighbor, target, now_ns);
    status->duplicate_name = neighbor->duplicate_name;
    status->upstream = found->place.parent;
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
    status->known_s = ns_seconds(now_ns, neighbor->created_ns);
    status->silent = neighbor_is_silent(neighbor, now_ns);
    describe_its_time(neighbor, status);
    status->sent = neighbor->link.sent_count;
    status->received = neighbor->received;
    if (!found->measurement.valid) {
        return;
    }
    status->delay_ns = fmax(found->measurement.link.delay_ns, 0);
    status->jitter_ns = found->measurement.link.jitter_ns;
    status->bit_rate_out = slope_bit_rate(&neighbor->link.slope, OUTBOUND);
    status->bit_rate_in = slope_bit_rate(&neighbor->link.slope, INBOUND);
    status->skew_ppm = found->measurement.link.peer.rate_ppb * 1e-3;
    status->wander_ppb = found->measurement.link.wander_ppb;
    if (node->estimator.has_time && status->has_reference) {
        status->offset_ns = found->offset_ns;
        status->offset_sigma_ns = sqrt(found->measurement.link.covariance.pp);
    }
}

/* False if a neighbour stands for the target. */
static bool describe_target(const struct node *node, const struct target *target, int64_t now_ns,
                            struct neighbor_status *status)
{
    const struct sessions *sessions = &node->sessions;
    const struct neighbor *neighbor =
        target->id != 0 ? neighbors_find(&sessions->neighbors, target->id) : NULL;
    if (neighbor != NULL && target_of(&sessions->targets, neighbor) == target) {
        return false;
    }
    snprintf(status->label, sizeof status->label, "%s", target->label);
    status->has_address = target->resolved;
    status->path.remote = target->address;
    status->sent = target->call_count;
    if (neighbor != NULL && !target_is_silent(target)) {
        memcpy(status->name, neighbor->name, sizeof status->name);
        status->state = NEIGHBOR_LISTED_TWICE;
    } else if (target->id == sessions->id && !target_is_silent(target)) {
        memcpy(status->name, node->config.name, sizeof status->name);
        status->state = NEIGHBOR_SELF;
    } else if (!target->resolved) {
        status->state = NEIGHBOR_UNRESOLVED;
    } else {
        status->state = now_ns < target->trouble_ends_ns ? target->trouble : NEIGHBOR_SILENT;
    }
    return true;
}

bool report_next_neighbor(const struct node *node, int64_t now_ns, size_t *cursor,
                          struct neighbor_status *status)
{
    const struct sessions *sessions = &node->sessions;
    *status = (struct neighbor_status){.delay_ns = NAN,
                                       .jitter_ns = NAN,
                                       .bit_rate_out = NAN,
                                       .bit_rate_in = NAN,
                                       .offset_ns = NAN,
                                       .offset_sigma_ns = NAN,
                                       .skew_ppm = NAN,
                                       .wander_ppb = NAN,
                                       .error_bound_ns = NAN,
                                       .phase_ns = NAN,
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
        if (target_is_configured(target) && describe_target(node, target, now_ns, status)) {
            return true;
        }
    }
    return false;
}
