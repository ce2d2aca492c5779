#include "audit.h"

#include <stdio.h>
#include <string.h>

#include "sim/memory.h"

/* The masters' steady rates stay within 50 ppm of the truth, and the crystals within about 120. */
static const double far_ppm = 200;
static const double right_within_ns = 100 * US;

static double now_s(const struct audit *audit)
{
    return (double)audit->lab->world.now_ns * 1e-9;
}

static double true_rate(const struct host *host)
{
    return (1 + host->machine.oscillator.rate) * (1 + host->machine.system.rate) - 1;
}

void audit_note(struct audit *audit)
{
    struct world *world = &audit->lab->world;
    assert_true(audit->moment_count < AUDIT_MAX_MOMENTS);
    struct moment *moment = &audit->moments[audit->moment_count++];
    moment->true_ns = world->now_ns;
    for (size_t i = 0; i < world->scenario->node_count; i++) {
        moment->system_ns[i] = host_read_clock(world, i).system_ns;
        moment->rate[i] = true_rate(&world->hosts[i]);
    }
}

/* A daemon may step twice between two audits, and it announces each step. */
static void on_notice(void *context, size_t index, const struct notice_action *notice)
{
    struct audit *audit = context;
    audit->lab_observer.notice(audit->lab_observer.context, index, notice);
    if (audit->lab->world.hosts[index].steps != audit->runs[index].steps) {
        audit_note(audit);
    }
}

struct audit *audit_open(struct lab *lab)
{
    struct audit *audit = memory_array(1, sizeof *audit);
    audit->lab = lab;
    audit->lab_observer = lab->world.observer;
    lab->world.observer = (struct observer){audit, on_notice, NULL};
    return audit;
}

const char *audit_event(struct audit *audit, const struct event *event)
{
    const struct host *host = &audit->lab->world.hosts[event->node];
    const enum event_kind kind = event->kind;
    const bool was_running = host->node != NULL;
    /* A daemon that has never had a reason to steer leaves another program's rate alone. */
    double resting_ppm;
    const bool steered = was_running && node_resting_rate(host->node, &resting_ppm);
    audit_note(audit);
    world_apply(&audit->lab->world, event);
    audit_note(audit);

    const bool started = kind == EVENT_RESTART || (kind == EVENT_START && !was_running);
    if (host->node == NULL || started || kind == EVENT_RESTORE) {
        audit->runs[event->node] = (struct run){.steps = host->steps};
    }
    if (kind == EVENT_PAUSE || kind == EVENT_RESTORE) {
        audit->resumed_s =
            fmax(audit->resumed_s, now_s(audit) + (kind == EVENT_PAUSE ? event->duration : 0));
    }
    if (kind == EVENT_DELAY) {
        audit->asymmetry_ns = fmax(audit->asymmetry_ns, event->amount * 1e9);
    }
    audit->worst_loss = fmax(audit->worst_loss, audit->lab->scenario.loss);
    audit->culprit = event->node + 1;
    if (host->config.role != ROLE_MASTER && (started || (kind == EVENT_STOP && steered)) &&
        fabs(true_rate(host)) * 1e6 > far_ppm) {
        return "the clock is left or started at a rate far from its crystal's";
    }
    return NULL;
}

/* Whether a master's clock, had it run on as it did between these two ages, is within the bound. */
static bool bounds_master(const struct audit *audit, size_t master,
                          const struct node_status *status, double youngest_s, double oldest_s)
{
    for (size_t i = audit->moment_count; i-- > 0;) {
        const struct moment *moment = &audit->moments[i];
        const double age_ns = ns_between(audit->lab->world.now_ns, moment->true_ns);
        const double error_ns = ns_between(status->network_ns, moment->system_ns[master]) -
                                age_ns * (1 + moment->rate[master]);
        if (age_ns > oldest_s * 1e9) {
            break;
        }
        if (age_ns >= youngest_s * 1e9 && fabs(error_ns) <= status->error_bound_ns) {
            return true;
        }
    }
    return false;
}

/*
 * The age that news of a master can reach while a node still goes by it. A source lives for nine
 * intervals without news, which loss stretches. A newcomer that first hears of it at the end of
 * that time waits as long again.
 */
static double oldest_news_s(const struct audit *audit, unsigned hops)
{
    return 2 * 9 * (1 + 6 * audit->worst_loss) + 2 * hops;
}

/*
 * The bound is about the master's clock as it ran when the last news of it left; in holdover, the
 * last before the mesh's holdover began. A node also cannot know at once that it, or a node that it
 * relies on, was paused.
 */
static bool keeps_bound(struct audit *audit, size_t index, const struct node_status *status)
{
    struct world *world = &audit->lab->world;
    const bool holdover = status->state == STATE_HOLDOVER;
    const double news_s = oldest_news_s(audit, status->reference_hops);
    /* The holdover may have begun unseen, at a node that was unsynchronized by a refusal. */
    const double held_s = fmax(now_s(audit) - audit->no_holdover_s, status->holdover_s);
    const double oldest_s = news_s + (holdover ? held_s : 0);
    int64_t reference_ns = 0;
    if (!score_claimed_reference(world, index, status, &reference_ns) ||
        (!holdover && status->reference_hops == 0) ||
        (audit->resumed_s > 0 && now_s(audit) < audit->resumed_s + oldest_s)) {
        return true;
    }
    if (!holdover && status->reference_kind != REFERENCE_MASTER) {
        return fabs(ns_between(status->network_ns, reference_ns)) <= status->error_bound_ns;
    }
    bool kept = false;
    for (size_t i = 0; i < world->scenario->node_count; i++) {
        const struct node_config *config = &world->hosts[i].config;
        kept |= config->role == ROLE_MASTER &&
                (holdover || strcmp(config->name, status->reference_name) == 0) &&
                bounds_master(audit, i, status, holdover ? status->holdover_s : 0, oldest_s);
    }
    return kept;
}

static bool has_held(const struct audit *audit, size_t index, int64_t date_ns)
{
    for (size_t i = 0; i < audit->moment_count; i++) {
        if (fabs(ns_seconds(audit->moments[i].system_ns[index], date_ns)) < 1.2) {
            return true;
        }
    }
    return false;
}

static const char *audit_state_file(struct audit *audit, size_t index)
{
    const struct host *host = &audit->lab->world.hosts[index];
    const struct node_memory *memory = &host->memory;
    const bool new_date = memory->date_ns != audit->stored_ns[index] && memory->date_ns != 0;
    audit->stored_ns[index] = memory->date_ns;
    if (new_date && !has_held(audit, index, memory->date_ns)) {
        return "a date is stored that the clock never held";
    }
    if (memory->has_skew &&
        fabs(memory->skew_ppm - host->machine.oscillator.rate * 1e6) > far_ppm) {
        return "a rate is stored that is far from the crystal's";
    }
    return NULL;
}

/* Under "first", the last right to step ends soon after a node has got UTC. */
static bool steps_as_set(struct run *run, const struct host *host, const struct node_status *status,
                         double now)
{
    const bool stepped = host->steps != run->steps;
    const bool too_late = run->utc_since_s > 0 && now > run->utc_since_s + 12;
    run->steps = host->steps;
    if (run->utc_since_s == 0 && status->state == STATE_SYNCHRONIZED &&
        status->reference_error_ns >= 0 && fabs(status->phase_ns) < right_within_ns) {
        run->utc_since_s = now;
    }
    return !stepped || host->config.step == STEP_ALWAYS ||
           (host->config.step == STEP_FIRST && !too_late);
}

static const char *audit_node(struct audit *audit, size_t index, const struct node_status *status)
{
    const struct host *host = &audit->lab->world.hosts[index];
    const double sum = status->phase_ns + status->phase_sigma_ns + status->skew_ppm +
                       status->skew_sigma_ppm + status->error_bound_ns;
    if ((status->has_time && !isfinite(sum)) || !isfinite(host->machine.system.rate) ||
        status->counters[COUNT_ESTIMATE_RESET] + status->counters[COUNT_NONSENSE] > 0) {
        return "a value is not finite";
    }
    const bool marked = host->config.role != ROLE_MASTER && host->machine.error_ns >= 0;
    if (status->refusal.kind != REFUSAL_NONE && (status->state == STATE_SYNCHRONIZED || marked)) {
        return "it refuses its reference, yet it or its kernel says that it is synchronized";
    }
    if (status->refusal.kind != REFUSAL_NONE && strstr(status->reason, "'coopsyncctl ") == NULL) {
        return "it refuses its reference, and names no command";
    }
    if (status->state == STATE_HOLDOVER &&
        fabs(status->skew_ppm - host->machine.oscillator.rate * 1e6) > far_ppm) {
        return "it holds over at a rate far from its crystal's";
    }
    if (!keeps_bound(audit, index, status)) {
        return "the error is beyond its bound";
    }
    if (!steps_as_set(&audit->runs[index], host, status, now_s(audit))) {
        return "the clock stepped against its setting";
    }
    return NULL;
}

static void describe(struct audit *audit, size_t index, const struct node_status *status)
{
    audit->culprit = index + 1;
    snprintf(audit->detail, sizeof audit->detail,
             "%s, %u hops from %s, %.0f ns from UTC, bound %.0f ns, phase %.0f ns, skew %.1f ppm",
             sync_state_name(status->state), status->reference_hops, status->reference_name,
             ns_between(status->network_ns, WORLD_EPOCH_NS + audit->lab->world.now_ns),
             status->error_bound_ns, status->phase_ns, status->skew_ppm);
}

const char *audit_nodes(struct audit *audit)
{
    bool any_holdover = false;
    audit_note(audit);
    for (size_t i = 0; i < audit->lab->scenario.node_count; i++) {
        struct node_status status = {0};
        const char *fault = audit_state_file(audit, i);
        if (fault == NULL && host_status(&audit->lab->world, i, &status)) {
            fault = audit_node(audit, i, &status);
        }
        if (fault != NULL) {
            describe(audit, i, &status);
            return fault;
        }
        any_holdover |= status.state == STATE_HOLDOVER;
    }
    if (any_holdover) {
        audit->holdover_s = now_s(audit);
    } else if (audit->holdover_s == 0 ||
               now_s(audit) > audit->holdover_s + oldest_news_s(audit, 0)) {
        audit->no_holdover_s = now_s(audit);
    }
    return NULL;
}

static const char *audit_time(struct audit *audit, size_t index, const struct node_status *status,
                              int64_t right_ns)
{
    const struct node_config *config = &audit->lab->world.hosts[index].config;
    const double off_ns =
        fabs(ns_between(host_read_clock(&audit->lab->world, index).system_ns, right_ns));
    /* A link remembers its offset over a change of its delay, and so an asymmetry that it had. */
    const double near_ns = right_within_ns + audit->asymmetry_ns / 2;
    if (!status->has_time || fabs(ns_between(status->network_ns, right_ns)) > near_ns) {
        return "its network time is still wrong";
    }
    if (status->state == STATE_SYNCHRONIZED) {
        /* A master that stands by agrees within the bounds of the paths between the masters. */
        const double allowed_ns =
            near_ns + (config->role == ROLE_MASTER ? status->error_bound_ns : 0);
        const bool says_so =
            status->slew_left_s > 0 && fabs(fabs(status->phase_ns) - off_ns) < allowed_ns;
        return off_ns < allowed_ns || says_so ? NULL : "its clock is wrong, and it does not say so";
    }
    const bool has_cause =
        config->role == ROLE_MASTER ? off_ns > 0 : off_ns > (double)config->max_change_ns;
    return has_cause && status->reason[0] != '\0' ? NULL
                                                  : "it is not synchronized, without a cause";
}

const char *audit_outcome(struct audit *audit, bool has_utc)
{
    struct lab *lab = audit->lab;
    for (size_t i = 0; i < lab->scenario.node_count; i++) {
        if (!has_utc && lab_status(lab, i + 1).refusal.kind == REFUSAL_BEHIND) {
            /* Without UTC only a person can tell which of the two dates is right. */
            return NULL;
        }
    }
    const int64_t right_ns =
        has_utc ? WORLD_EPOCH_NS + lab->world.now_ns : lab_status(lab, 1).network_ns;
    for (size_t i = 0; i < lab->scenario.node_count; i++) {
        const struct node_status status = lab_status(lab, i + 1);
        const char *fault = audit_time(audit, i, &status, right_ns);
        if (fault != NULL) {
            describe(audit, i, &status);
            return fault;
        }
    }
    return NULL;
}
