#include "node/reason.h"

#include <stdio.h>

#include "base/date.h"
#include "base/text.h"

static const char *why_unsynchronized(const struct node *node)
{
    const uint64_t *counters = node->outbox.counters;
    if (node->reference.own_outvoted) {
        return claim_has_utc(&node->reference.claim) && node->clock.reading.error_ns < 0
                   ? "this master has no UTC, and its clock disagrees with a master that has"
                   : "this master's clock disagrees with the other masters, and is outvoted";
    }
    if (node->estimator.has_time && claim_is_established(&node->reference.claim)) {
        return "the estimate is still settling";
    }
    if (node->estimator.measured_count > 0) {
        return node->config.follow == FOLLOW_ANY
                   ? "no master is heard; the mesh is agreeing on a time of its own"
               : node->config.follow == FOLLOW_MASTER
                   ? "no master is heard, and follow = \"master\" asks for one"
                   : "no master with UTC is heard, and follow = \"utc\" asks for one";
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
    if (node->sessions.targets.count > 0 &&
        node->estimator.now_ns - node->reference.started_ns < LISTENING_S * NS_PER_S) {
        return "the neighbors are being called";
    }
    return node->sessions.targets.count > 0
               ? "no neighbor answers; check that they run, can be reached and have the same key"
               : "no neighbors are configured, and none has called in";
}

static const char *why_holding_over(const struct node *node)
{
    return node->estimator.measured_count == 0
               ? "no neighbor is heard; the clock runs on at its last known rate"
               : "the master is lost; the mesh keeps its time together";
}

static void explain_behind(const struct node *node, struct node_status *status)
{
    const struct refusal *refusal = &status->refusal;
    const struct timemap *date = &node->known_date.time;
    const int64_t now_ns = node->estimator.now_ns;
    const int64_t refused_ns =
        ns_add(timemap_read(node->clock.time, now_ns), ns_round(refusal->offset_ns));
    const bool stored =
        node->known_date.from_file &&
        known_date_lead_ns(&node->known_date, refused_ns, now_ns) > refusal->behind_ns / 2;
    snprintf(status->reason, sizeof status->reason,
             "refuses %s %s, which has no UTC and is %s behind %s%s; %s, or run 'coopsyncctl step' "
             "to accept it",
             refusal->of_master ? "master" : "the time of", refusal->name,
             text_duration((double)refusal->behind_ns).text,
             stored ? "the stored date, " : "this node's time",
             stored ? date_text(timemap_read(*date, date->at_ns), 0).text : "",
             refusal->of_master ? "correct its clock" : "run 'coopsyncctl settime'");
}

static void explain_follow(const struct node *node, struct node_status *status)
{
    const struct refusal *refusal = &status->refusal;
    snprintf(status->reason, sizeof status->reason,
             "refuses %s %s, which %s, as follow = \"%s\"; %s, or change follow and run "
             "'coopsyncctl reload'",
             refusal->of_master ? "master" : "the time of", refusal->name,
             node->config.follow == FOLLOW_UTC ? "has no UTC" : "has no master",
             follow_name(node->config.follow),
             refusal->of_master ? "synchronize its clock" : "start a master");
}

static void explain_max_change(struct node_status *status)
{
    snprintf(status->reason, sizeof status->reason,
             "refuses to slew the system clock, which is %s %s %s %s: that exceeds "
             "clock.max_change; if that time is right, run 'coopsyncctl step'",
             text_duration(fabs(status->phase_ns)).text,
             status->phase_ns > 0 ? "ahead of" : "behind",
             status->refusal.of_master ? "master" : "the time of", status->refusal.name);
}

void reason_explain(const struct node *node, struct node_status *status)
{
    if (status->refusal.kind == REFUSAL_BEHIND) {
        explain_behind(node, status);
    } else if (status->refusal.kind == REFUSAL_FOLLOW) {
        explain_follow(node, status);
    } else if (status->refusal.kind == REFUSAL_MAX_CHANGE) {
        explain_max_change(status);
    } else if (status->state != STATE_SYNCHRONIZED) {
        snprintf(status->reason, sizeof status->reason, "%s",
                 status->state == STATE_HOLDOVER ? why_holding_over(node)
                                                 : why_unsynchronized(node));
    }
}
