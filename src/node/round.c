#include "node/round.h"

#include "node/discover.h"
#include "node/estimate/measure.h"
#include "node/reference/ranking.h"
#include "node/report.h"
#include "node/surveying.h"

void round_forget_time(struct node *node, struct clock_reading clock)
{
    system_clock_init(&node->clock, &clock);
    node->leap = (struct leap_plan){0};
    reference_restart(&node->reference, node->sessions.id, clock.now_ns);
    estimator_init(&node->estimator, &node->config, &node->outbox, clock.now_ns);
    servo_forget_time(&node->servo);
    standing_restart(&node->standing);
}

static void make_leap(struct node *node, int64_t now_ns)
{
    const int64_t step_ns = leap_take(&node->leap, now_ns);
    if (step_ns != 0) {
        system_clock_leap(&node->clock, step_ns);
        reference_leap(&node->reference, step_ns);
        estimator_leap(&node->estimator, step_ns);
        outbox_say(&node->outbox, now_ns, TOPIC_CLOCK, false, "a leap second is %s",
                   step_ns < 0 ? "inserted" : "deleted");
    }
}

static void choose_reference(struct node *node, int64_t now_ns)
{
    const struct estimator *estimator = &node->estimator;
    const struct reference_input input = {
        .now_ns = now_ns,
        .elapsed_s = estimator->elapsed_s,
        .clock = node->pause.suspected ? &node->unsuspected_clock : &node->clock,
        .oscillator = &node->oscillator,
        .leap = &node->leap,
        .known_date = &node->known_date,
        .has_time = estimator->has_time,
        .estimate = &estimator->estimate,
        .shared = estimator->guidance.shared,
        .unfit = estimator->unfit,
        .tally = estimator->tally,
        .wander_ppb = measure_wander_ppb(&node->sessions.neighbors),
    };
    reference_choose(&node->reference, &input);
}

/* Takes the reference's word on leap seconds, and its rate as a measure of our oscillator. */
static void learn_from_reference(struct node *node)
{
    const struct estimator *estimator = &node->estimator;
    const struct estimate *estimate = &estimator->estimate;
    const struct claim *claim = &node->reference.claim;
    leap_hear(&node->leap, claim->leap, claim->tai_offset_s, estimate->time,
              measure_leap_window_ns(&node->sessions.neighbors, node->config.interval_ns));
    if (claim_is_established(claim) && estimator->guidance.shared) {
        oscillator_observe(&node->oscillator, source_steady_rate(node->reference.source),
                           estimator->elapsed_s, claim->kind == SOURCE_MASTER);
    }
}

/* The estimate before a round. */
struct former_time {
    bool has_time;
    bool established;
    struct timemap time;
    double slew_ppb;
};

/* Tells the standing, the servo and the neighbours what the round has changed. */
static void note_changes(struct node *node, const struct former_time *former, int64_t now_ns)
{
    const struct reference *reference = &node->reference;
    double jump_ns = timemap_difference(node->estimator.estimate.time, former->time).phase;
    jump_ns -= (double)leap_fold(&node->leap, jump_ns, LEAP_CLOCK_WINDOW_NS, now_ns);
    standing_note_jump(&node->standing, &node->estimator, reference, former->has_time, jump_ns);
    if (reference->changed) {
        servo_new_reference(&node->servo, reference->cause, now_ns);
    }
    if (reference->changed || former->established != claim_is_established(&reference->claim) ||
        slew_is_news(former->slew_ppb, reference->source->route.slew_ppb)) {
        sessions_announce(&node->sessions, now_ns);
    }
}

static void update_estimate(struct node *node, const struct former_time *former, int64_t now_ns)
{
    if (!estimator_update(&node->estimator, &node->sessions.neighbors, &node->reference,
                          &node->oscillator)) {
        outbox_count(&node->outbox, COUNT_ESTIMATE_RESET);
        round_forget_time(node, node->clock.reading);
        return;
    }
    learn_from_reference(node);
    note_changes(node, former, now_ns);
}

static bool run_servo(struct node *node, int64_t now_ns, struct steer_action *steer)
{
    const struct servo_input input = {
        .now_ns = now_ns,
        .clock = &node->clock,
        .oscillator = &node->oscillator,
        .leap = &node->leap,
        .trust = node->standing.trust,
        .estimate = &node->estimator.estimate,
        .guide_variance = node->estimator.guidance.guide.variance,
        .reference = &node->reference.claim,
        .refuses_time = node->reference.refusal.kind != REFUSAL_NONE,
        .shared = node->estimator.guidance.shared,
        .started_ns = node->reference.started_ns,
        .known_date = &node->known_date,
    };
    if (!servo_run(&node->servo, &input, steer)) {
        return false;
    }
    system_clock_steered(&node->clock, steer->step_ns, steer->rate_ppm, now_ns);
    return true;
}

static void keep_date(struct node *node, int64_t now_ns)
{
    if (node->standing.trust == TRUST_FULL) {
        const struct kept_time kept = {&node->reference.claim, node->estimator.estimate.time,
                                       now_ns - node->standing.steady_since_ns,
                                       node->servo.refuses};
        known_date_update(&node->known_date, &kept, &node->clock.reading);
    }
}

static void log_state(struct node *node)
{
    struct node_status status;
    report_status(node, node->estimator.now_ns, &status);
    if (node->standing.state != STATE_SYNCHRONIZED) {
        outbox_say(&node->outbox, node->estimator.now_ns, TOPIC_STATE, true, "%s: %s",
                   sync_state_name(node->standing.state), status.reason);
    } else if (node->reference.claim.kind != SOURCE_MASTER) {
        outbox_say(&node->outbox, node->estimator.now_ns, TOPIC_STATE, false,
                   "synchronized with a mesh that has no master");
    } else if (node->reference.is_own) {
        outbox_say(&node->outbox, node->estimator.now_ns, TOPIC_STATE, false,
                   "serving time as a master");
    } else {
        outbox_say(&node->outbox, node->estimator.now_ns, TOPIC_STATE, false,
                   "synchronized to master %s", node->reference.name);
    }
}

static void plan_next(struct node *node, int64_t now_ns)
{
    const int64_t leap_ns = node->leap.pending != LEAP_NONE ? node->leap.at_ns : NS_NEVER;
    const int64_t wanted_ns =
        ns_min(servo_deadline(&node->servo), standing_deadline(&node->standing, &node->estimator));
    const int64_t watch_ns =
        node->config.role == ROLE_MASTER ? system_clock_deadline(&node->clock) : NS_NEVER;
    schedule_round_done(&node->schedule, ns_min(wanted_ns, ns_min(leap_ns, watch_ns)), now_ns);
}

bool round_run(struct node *node, int64_t now_ns, struct steer_action *steer)
{
    const struct source *source = node->reference.source;
    const struct former_time former = {
        node->estimator.has_time, claim_is_established(&node->reference.claim),
        node->estimator.estimate.time, source != NULL ? source->route.slew_ppb : 0};
    struct next_hops hops;

    surveying_tidy(node, now_ns);
    sessions_tidy(&node->sessions, now_ns);
    system_clock_learn(&node->clock);
    make_leap(node, now_ns);
    estimator_measure(&node->estimator, &node->sessions.neighbors, &node->leap, now_ns, &hops);
    routing_update(&node->reference.sources, &hops, node->config.interval_ns, now_ns);
    choose_reference(node, now_ns);
    if (node->reference.source != NULL) {
        update_estimate(node, &former, now_ns);
    } else if (former.has_time) {
        /* A new value of follow rules out the time that we had. */
        round_forget_time(node, node->clock.reading);
    }
    standing_judge_trust(&node->standing, &node->estimator, &node->reference,
                         node->pause.suspected);
    const bool steers = run_servo(node, now_ns, steer);
    keep_date(node, now_ns);
    const bool new_state = standing_judge_state(&node->standing, &node->estimator, &node->reference,
                                                node->servo.refuses);

    if (new_state || (node->reference.changed && node->standing.state == STATE_SYNCHRONIZED)) {
        log_state(node);
    }
    schedule_update(&node->schedule, new_state, node->config.interval_ns, now_ns);
    discover_update(node, now_ns);
    plan_next(node, now_ns);
    return steers;
}
