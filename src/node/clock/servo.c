#include "node/clock/servo.h"

#include "base/numbers.h"
#include "base/text.h"

/* A slew tapers off: every tick removes half of what is left, so a late tick does little harm. */
static const int64_t slew_tick_ns = NS_PER_S / 8;
static const double least_slew_ns = 5000;
static const int64_t least_gap_ns = NS_PER_S / 16;
/* The kernel's tick reaches 10%. */
static const double max_rate_ppm = 1e5;

/* While a mesh is forming, the time that a node first followed may yet lose to another. */
static const int64_t mesh_probation_ns = 60 * NS_PER_S;
static const int64_t master_probation_ns = 10 * NS_PER_S;
/* A node that finds nobody for this long moves its clock up to the stored date. */
static const int64_t alone_ns = 10 * NS_PER_S;

static const int64_t rival_memory_ns = 120 * NS_PER_S;
static const double rival_phase_ns = 1e5;
static const double rival_rate_ppm = 0.01;

void servo_init(struct servo *servo, const struct node_config *config, struct outbox *outbox)
{
    *servo = (struct servo){.config = config, .outbox = outbox, .may_step = true};
}

void servo_check(struct servo *servo, const struct system_clock *clock,
                 const struct leap_plan *leap, const struct clock_reading *reading)
{
    if (!servo->active) {
        return;
    }
    const int64_t now_ns = reading->now_ns;
    double moved_ns = ns_between(reading->system_ns, timemap_read(clock->time, now_ns));
    moved_ns -= (double)leap_fold(leap, moved_ns, LEAP_CLOCK_WINDOW_NS, now_ns);
    const double allowed_ns =
        rival_phase_ns + fabs(servo->swing_ppm) * 1e-6 * ns_between(now_ns, servo->steered_ns);
    const bool stepped = fabs(moved_ns) > allowed_ns;
    if (!stepped && fabs(reading->rate_ppm - servo->rate_ppm) < rival_rate_ppm) {
        return;
    }
    servo->had_rival = true;
    servo->rival_ns = now_ns;
    servo->outbox->counters[COUNT_RIVAL]++;
    outbox_say(servo->outbox, now_ns, TOPIC_RIVAL, true,
               "another program is changing the system clock's %s; stop it, or set clock.mode",
               stepped ? "time" : "rate");
}

bool servo_has_rival(const struct servo *servo, int64_t now_ns)
{
    return servo->had_rival && now_ns - servo->rival_ns < rival_memory_ns;
}

void servo_new_reference(struct servo *servo, const struct claim *reference, bool switched,
                         bool overruled, int64_t now_ns)
{
    if (!switched && servo->had_sync) {
        /* Back from a suspend, which the oscillator did not count. */
        servo->first_sync_ns -= mesh_probation_ns;
    }
    const int64_t since_ns = now_ns - servo->first_sync_ns;
    if (servo->had_master) {
        servo->may_step |= overruled && since_ns < master_probation_ns;
    } else {
        servo->may_step |= reference->kind != SOURCE_MESH || since_ns < mesh_probation_ns;
    }
}

void servo_request_step(struct servo *servo)
{
    servo->step_requested = true;
}

static bool policy_allows_step(const struct servo *servo)
{
    return servo->config->step == STEP_ALWAYS ||
           (servo->config->step == STEP_FIRST && servo->may_step);
}

static void note_sync(struct servo *servo, const struct servo_input *input)
{
    const bool from_master = input->reference->kind != SOURCE_MESH;
    if (!servo->had_sync || (from_master && !servo->had_master)) {
        servo->first_sync_ns = input->now_ns;
    }
    servo->had_sync = true;
    servo->had_master |= from_master;
    servo->may_step = false;
}

/* The step that makes up the phase, to the nanosecond even across decades. */
static int64_t step_for(const struct servo_input *input)
{
    return ns_sub(input->estimate->time.offset_ns,
                  timemap_at(input->clock->time, input->now_ns).offset_ns);
}

static void announce_step(struct servo *servo, const struct servo_input *input, int64_t step_ns,
                          const char *why)
{
    servo->outbox->counters[COUNT_STEP]++;
    outbox_say(servo->outbox, input->now_ns, TOPIC_CLOCK, false, "stepping the clock by %s%s",
               text_duration((double)step_ns).text, why);
}

/* Before any estimate: run at the stored rate, and do not stay behind the stored time. */
static bool run_blind(struct servo *servo, const struct servo_input *input,
                      struct steer_action *action)
{
    if (!servo->raised_to_known_date && !servo->had_sync && policy_allows_step(servo) &&
        input->alone && input->now_ns - input->started_ns > alone_ns &&
        timemap_read(input->clock->time, input->now_ns) < input->known_date_ns &&
        step_for(input) > servo->config->step_threshold_ns) {
        servo->raised_to_known_date = true;
        action->step_ns = step_for(input);
        announce_step(servo, input, action->step_ns,
                      ", to the last time that it is known to have reached");
    }
    action->rate_ppm = input->oscillator->steady_ppb * 1e-3;
    const bool unchanged = servo->active && action->rate_ppm == servo->rate_ppm &&
                           fabs(input->clock->reading.rate_ppm - servo->rate_ppm) < rival_rate_ppm;
    return action->step_ns != 0 || (input->oscillator->known && !unchanged) ||
           (servo->active && servo->had_sync);
}

static void remove_phase(struct servo *servo, const struct servo_input *input,
                         struct steer_action *action)
{
    const struct node_config *config = servo->config;
    const struct estimate *estimate = input->estimate;
    const int64_t behind_ns = step_for(input);
    const double size_ns = fabs((double)behind_ns);
    /* In holdover the sigma grows, but the mesh's own time is as well known as ever. */
    const double sigma_ns = sqrt(input->guide_variance);
    if (servo->step_requested || (policy_allows_step(servo) && size_ns > 4 * sigma_ns &&
                                  size_ns > (double)config->step_threshold_ns)) {
        action->step_ns = behind_ns;
        announce_step(servo, input, behind_ns, servo->step_requested ? ", on request" : "");
        servo->step_requested = false;
    } else {
        const bool was_slewing = servo->slewing;
        servo->slewing = size_ns > fmax(least_slew_ns, 4 * sigma_ns);
        const double horizon_s = servo->slewing
                                     ? 2e-9 * (double)slew_tick_ns
                                     : clamp(1.05e-9 * (double)config->interval_ns, 0.25, 1.05);
        action->rate_ppm += clamp((double)behind_ns / horizon_s * 1e-3, -config->max_slew_ppm,
                                  config->max_slew_ppm);
        if (servo->slewing && !was_slewing && size_ns > (double)config->step_threshold_ns) {
            outbox_say(servo->outbox, input->now_ns, TOPIC_CLOCK, false,
                       "the clock is %s %s; slewing, for about %s", text_duration(size_ns).text,
                       behind_ns > 0 ? "behind" : "ahead",
                       text_duration(servo_slew_left_s(servo, size_ns) * 1e9).text);
        }
    }
    const double left_ns = action->step_ns != 0 ? 0 : size_ns;
    action->estimated_error_ns = estimate->sigma_ns + left_ns;
    action->maximum_error_ns = estimate->bound_ns + left_ns;
    note_sync(servo, input);
}

bool servo_run(struct servo *servo, const struct servo_input *input, struct steer_action *action)
{
    if (!servo->config->steer || servo->config->role == ROLE_MASTER) {
        servo->active = servo->slewing = false;
        return false;
    }
    const bool urgent = servo->step_requested || servo->slewing;
    if (servo->active && !urgent && input->now_ns - servo->steered_ns < least_gap_ns) {
        return false;
    }
    *action = (struct steer_action){.leap = input->leap->pending,
                                    .tai_offset_s = input->leap->tai_offset_s};
    if (input->trust == TRUST_NONE) {
        servo->slewing = false;
        if (!run_blind(servo, input, action)) {
            return false;
        }
    } else {
        action->rate_ppm = input->estimate->time.rate_ppb * 1e-3;
        action->synchronized = true;
        if (input->trust == TRUST_FULL || servo->step_requested) {
            remove_phase(servo, input, action);
        } else {
            servo->slewing = false;
            action->estimated_error_ns = fabs((double)step_for(input));
            action->maximum_error_ns = input->estimate->bound_ns + action->estimated_error_ns;
        }
        if (input->reference->kind == SOURCE_MASTER && input->reference->error_ns > 0) {
            action->maximum_error_ns += input->reference->error_ns;
        }
    }
    action->rate_ppm = clamp(action->rate_ppm, -max_rate_ppm, max_rate_ppm);
    servo->swing_ppm = action->rate_ppm - input->clock->reading.rate_ppm;
    servo->rate_ppm = action->rate_ppm;
    servo->steered_ns = input->now_ns;
    servo->active = servo->ever_active = true;
    return true;
}

int64_t servo_deadline(const struct servo *servo)
{
    return servo->slewing ? servo->steered_ns + slew_tick_ns : NS_NEVER;
}

double servo_slew_left_s(const struct servo *servo, double phase_ns)
{
    const double size_ns = fabs(phase_ns);
    if (size_ns <= least_slew_ns) {
        return 0;
    }
    const double tick_s = (double)slew_tick_ns * 1e-9;
    const double taper_ns = fmin(size_ns, servo->config->max_slew_ppm * 1e3 * 2 * tick_s);
    return (size_ns - taper_ns) / (servo->config->max_slew_ppm * 1e3) +
           tick_s * fmax(log2(taper_ns / least_slew_ns), 0);
}
