#include "audit.h"

#include <stdio.h>
#include <stdlib.h>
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

static void on_packet(void *context, size_t receiver, struct flight *flight)
{
    struct audit *audit = context;
    lineage_packet(&audit->lineage, flight, receiver);
}

static void on_round(void *context, size_t index)
{
    struct audit *audit = context;
    struct node_status status;
    lineage_round(&audit->lineage, index);
    const bool anchors = host_status(&audit->lab->world, index, &status) && status.has_time &&
                         status.reference_hops == 0;
    audit->anchors_since_s[index] =
        anchors ? fmin(audit->anchors_since_s[index], now_s(audit)) : (double)INFINITY;
}

struct audit *audit_open(struct lab *lab)
{
    struct audit *audit = memory_array(1, sizeof *audit);
    audit->lab = lab;
    audit->lab_observer = lab->world.observer;
    lab->world.observer = (struct observer){audit, on_notice, on_packet};
    lab->world.after_round = on_round;
    lineage_init(&audit->lineage, lab);
    return audit;
}

void audit_close(struct audit *audit)
{
    lineage_finish(&audit->lineage);
    free(audit);
}

/* Whether the event steps or slews the host's system clock, now or when the host wakes. */
static bool disturbs_clock(const struct host *host, enum event_kind kind)
{
    return kind == EVENT_STEP || kind == EVENT_NTP_STEP || kind == EVENT_SLEW ||
           kind == EVENT_FAST_SLEW || kind == EVENT_PLL || kind == EVENT_SUSPEND ||
           kind == EVENT_PAUSE || kind == EVENT_RESTORE ||
           (host->powered_off && (kind == EVENT_START || kind == EVENT_RESTART));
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
    lineage_event(&audit->lineage, event);
    if (disturbs_clock(host, kind)) {
        const bool sleeps = kind == EVENT_SUSPEND || kind == EVENT_PAUSE;
        audit->disturbed_s[event->node] =
            fmax(audit->disturbed_s[event->node], now_s(audit) + (sleeps ? event->duration : 0));
    }
    if (kind == EVENT_SETTIME || kind == EVENT_RESTORE) {
        audit->anchors_since_s[event->node] = INFINITY;
    }
    world_apply(&audit->lab->world, event);
    audit_note(audit);

    const bool started = kind == EVENT_RESTART || (kind == EVENT_START && !was_running);
    if (host->node == NULL || started || kind == EVENT_RESTORE) {
        audit->runs[event->node] = (struct run){.steps = host->steps};
    }
    if (kind == EVENT_SETTIME && fabs(event->amount) > 60) {
        /* A date nearer to UTC could not be told from that of a clock which nobody has set. */
        audit->settings_s[audit->setting_count++] = event->amount;
    }
    if (kind == EVENT_PAUSE || kind == EVENT_RESTORE) {
        /* The ages of the settings so far may stand still, as docs/dates.md says. */
        audit->unordered_settings = audit->setting_count;
    }
    if (kind == EVENT_DELAY) {
        audit->asymmetry_ns = fmax(audit->asymmetry_ns, event->amount * 1e9);
    }
    audit->culprit = event->node + 1;
    if (host->config.role != ROLE_MASTER && (started || (kind == EVENT_STOP && steered)) &&
        fabs(true_rate(host)) * 1e6 > far_ppm) {
        return "the clock is left or started at a rate far from its crystal's";
    }
    return NULL;
}

/* Whether a master's clock is within the bound, had it run on as it did when the news left. */
static bool bounds_earlier_clock(const struct audit *audit, size_t master,
                                 const struct node_status *status, struct origin origin)
{
    for (size_t i = audit->moment_count; i-- > 0;) {
        const struct moment *moment = &audit->moments[i];
        const double at_s = (double)moment->true_ns * 1e-9;
        const double age_ns = ns_between(audit->lab->world.now_ns, moment->true_ns);
        const double error_ns = ns_between(status->network_ns, moment->system_ns[master]) -
                                age_ns * (1 + moment->rate[master]);
        if (at_s <= origin.last_s + 1 && fabs(error_ns) <= status->error_bound_ns) {
            return true;
        }
        if (at_s < origin.first_s) {
            break;
        }
    }
    return false;
}

static bool is_within_bound(const struct node_status *status, int64_t reference_ns)
{
    return fabs(ns_between(status->network_ns, reference_ns)) <= status->error_bound_ns;
}

static bool bounds_master(struct audit *audit, const struct node_status *status,
                          struct origin origin)
{
    struct world *world = &audit->lab->world;
    bool earlier = false;
    for (size_t i = 0; i < world->scenario->node_count; i++) {
        if ((origin.masters >> i & 1) == 0) {
            continue;
        }
        if (is_within_bound(status, host_read_clock(world, i).system_ns)) {
            audit->coverage.present++;
            return true;
        }
        earlier |= audit->disturbed_s[i] > origin.first_s &&
                   bounds_earlier_clock(audit, i, status, origin);
    }
    audit->coverage.earlier += earlier;
    return earlier;
}

static bool bounds_anchor(struct audit *audit, const struct node_status *status,
                          struct origin origin)
{
    const size_t anchor = lineage_named(status);
    struct node_status theirs;
    if (!host_status(&audit->lab->world, anchor, &theirs) || !theirs.has_time ||
        audit->anchors_since_s[anchor] > origin.first_s ||
        lineage_origin(&audit->lineage, anchor).paused) {
        audit->coverage.unowned++;
        return true;
    }
    audit->coverage.present++;
    return is_within_bound(status, theirs.network_ns);
}

/* The exemptions are those of "When the bound holds" in docs/control.md. */
static bool keeps_bound(struct audit *audit, size_t index, const struct node_status *status)
{
    const struct origin origin = lineage_origin(&audit->lineage, index);
    const bool is_source = status->reference_hops == 0 &&
                           (origin.masters == 0 || status->reference_kind == REFERENCE_MASTER);
    if (!status->has_time || is_source) {
        return true;
    }
    if (origin.paused) {
        audit->coverage.paused++;
        return true;
    }
    return bounds_master(audit, status, origin) ||
           (origin.of_mesh && bounds_anchor(audit, status, origin));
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

/* A node that has lost its time, as at a restart, joins whatever the others still keep. */
static bool returns_to_older_setting(struct audit *audit, size_t index,
                                     const struct node_status *status)
{
    struct run *run = &audit->runs[index];
    if (!status->has_time) {
        run->setting = 0;
        return false;
    }
    const double ahead_s = lab_error_ns(audit->lab, index + 1) * 1e-9;
    for (size_t number = audit->setting_count; number > 0; number--) {
        if (fabs(ahead_s - audit->settings_s[number - 1]) < 0.1) {
            const bool older = number < run->setting && number > audit->unordered_settings;
            run->setting = number;
            return older;
        }
    }
    return false;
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
    if (returns_to_older_setting(audit, index, status)) {
        return "the clock went from a later settime back to an earlier one";
    }
    return NULL;
}

static void describe(struct audit *audit, size_t index, const struct node_status *status)
{
    const struct origin origin = lineage_origin(&audit->lineage, index);
    audit->culprit = index + 1;
    snprintf(audit->detail, sizeof audit->detail,
             "%s, %u hops from %s, %.0f ns from UTC, bound %.0f ns, phase %.0f ns, skew %.1f ppm, "
             "news from %.1f to %.1f s",
             sync_state_name(status->state), status->reference_hops, status->reference_name,
             ns_between(status->network_ns, WORLD_EPOCH_NS + audit->lab->world.now_ns),
             status->error_bound_ns, status->phase_ns, status->skew_ppm, origin.first_s,
             origin.last_s);
}

const char *audit_nodes(struct audit *audit)
{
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
