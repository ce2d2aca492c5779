#include "node/clock/servo.h"

#include "base/date.h"
#include "base/numbers.h"
#include "base/text.h"

/* A slew tapers off: every tick removes half of what is left, so a late tick does little harm. */
static const int64_t slew_tick_ns = NS_PER_S / 8;
/* A phase below this, or within this many sigmas, is small: the usual rounds remove it. */
static const double least_slew_ns = 5000;
static const double noise_sigmas = 4;
/* A small phase is removed over the gap between rounds, within these limits. */
static const double shortest_horizon_s = 0.25;
static const double longest_horizon_s = 1.05;
/* However often rounds run, the kernel's rate is set no more often than this. */
static const int64_t least_gap_ns = NS_PER_S / 16;
/* The kernel's rate can be changed by at most this, through its tick. */
static const double max_rate_ppm = 1e5;

/* A node that finds nobody for this long moves its clock up to the stored date. */
static const int64_t alone_ns = 10 * NS_PER_S;

/* A rival is reported for this long, which spans the first polls of another time daemon. */
static const int64_t rival_memory_ns = 120 * NS_PER_S;
/* A change beyond these is a rival's. Noise and the kernel's rounding are far smaller. */
static const double rival_phase_ns = 1e5;
static const double rival_rate_ppm = 0.01;
/*
 * Another program's step forward is left in place for this long. After a whole lab of virtual
 * machines was paused, their tools put every clock forward, and the master's step is heard last.
 */
static const int64_t forward_step_kept_ns = 6 * NS_PER_S;

void servo_init(struct servo *servo, const struct node_config *config, struct outbox *outbox)
{
    *servo = (struct servo){.config = config, .outbox = outbox, .keeps_phase_until_ns = INT64_MIN};
}

static bool may_steer(const struct servo *servo)
{
    return servo->config->steer && servo->config->role != ROLE_MASTER;
}

void servo_check(struct servo *servo, const struct system_clock *clock,
                 const struct leap_plan *leap, const struct clock_reading *reading)
{
    if (!servo->active || !may_steer(servo)) {
        return;
    }
    const int64_t now_ns = reading->now_ns;
    const double moved_ns = ns_between(reading->system_ns, timemap_read(clock->time, now_ns)) -
                            (double)system_clock_leap_lag_ns(clock, reading, leap);
    const double allowed_ns =
        rival_phase_ns + fabs(servo->swing_ppm) * 1e-6 * ns_between(now_ns, servo->steered_ns);
    const bool stepped = fabs(moved_ns) > allowed_ns;
    if (!stepped && reading->pll_ppm == 0 &&
        fabs(reading->rate_ppm - servo->rate_ppm) < rival_rate_ppm) {
        return;
    }
    if (stepped && moved_ns > 0 && !servo_has_rival(servo, now_ns)) {
        servo->keeps_phase_until_ns = now_ns + forward_step_kept_ns;
    }
    servo->had_rival = true;
    servo->rival_ns = now_ns;
    outbox_count(servo->outbox, COUNT_RIVAL);
    outbox_say(servo->outbox, now_ns, TOPIC_RIVAL, true,
               "another program is changing the system clock's %s; stop it, or set clock.mode",
               stepped ? "time" : "rate");
}

bool servo_has_rival(const struct servo *servo, int64_t now_ns)
{
    return servo->had_rival && now_ns - servo->rival_ns < rival_memory_ns;
}

void servo_new_reference(struct servo *servo, enum change_cause cause, int64_t now_ns)
{
    step_right_new_reference(&servo->step_right, cause, now_ns);
}

void servo_forget_time(struct servo *servo)
{
    step_right_end_probation(&servo->step_right);
}

void servo_request_step(struct servo *servo)
{
    servo->step_requested = true;
}

static struct merits present_merits(const struct servo_input *input)
{
    return merits_of(input->reference,
                     date_is_plausible(timemap_read(input->estimate->time, input->now_ns)));
}

static bool may_step(const struct servo *servo, const struct servo_input *input)
{
    return servo->config->step == STEP_ALWAYS ||
           (servo->config->step == STEP_FIRST &&
            step_right_holds(&servo->step_right, present_merits(input)));
}

/* The step that makes up the phase, to the nanosecond even across decades. */
static int64_t step_for(const struct servo_input *input)
{
    return ns_sub(input->estimate->time.offset_ns,
                  timemap_at(input->clock->time, input->now_ns).offset_ns);
}

static bool exceeds_max_change(const struct servo *servo, const struct servo_input *input)
{
    const int64_t limit_ns = servo->config->max_change_ns;
    return limit_ns > 0 && fabs((double)step_for(input)) > (double)limit_ns;
}

static void step(struct servo *servo, const struct servo_input *input, int64_t step_ns,
                 const char *why, const char *whither, struct steer_action *action)
{
    action->step_ns = step_ns;
    outbox_count(servo->outbox, COUNT_STEP);
    outbox_say(servo->outbox, input->now_ns, TOPIC_CLOCK, false, "stepping the clock by %s%s%s",
               text_duration((double)step_ns).text, why, whither);
}

static void raise_to_stored_date(struct servo *servo, const struct servo_input *input,
                                 struct steer_action *action)
{
    const struct known_date *date = input->known_date;
    const int64_t lead_ns =
        known_date_lead_ns(date, timemap_read(input->clock->time, input->now_ns), input->now_ns);
    if (date->from_file && lead_ns > servo->config->step_threshold_ns &&
        !servo->raised_to_stored_date && !servo->step_right.had.any && may_step(servo, input) &&
        !input->shared && input->now_ns - input->started_ns > alone_ns) {
        servo->raised_to_stored_date = true;
        step(servo, input, lead_ns, ", to the stored date, ", date_text(date->stored_ns, 0).text,
             action);
    }
}

/* Without an estimate, runs the clock at the steady rate. Returns whether there is an action. */
static bool run_blind(struct servo *servo, const struct servo_input *input,
                      struct steer_action *action)
{
    const struct clock_reading *reading = &input->clock->reading;
    raise_to_stored_date(servo, input, action);
    action->rate_ppm = oscillator_rate(input->oscillator).rate_ppb * 1e-3;
    const bool unchanged = servo->active && action->rate_ppm == servo->rate_ppm &&
                           fabs(reading->rate_ppm - servo->rate_ppm) < rival_rate_ppm;
    const bool falsely_marked = reading->error_ns >= 0 && (servo->active || input->refuses_time);
    /* A rate found in the kernel may be another daemon's calibration, or a killed one's slew. */
    const bool takes_over = servo->active || oscillator_is_known(input->oscillator) ||
                            fabs(reading->rate_ppm) * 1e3 > USUAL_CRYSTAL_PPB;
    return action->step_ns != 0 || falsely_marked || (takes_over && !unchanged);
}

static void slew(struct servo *servo, const struct servo_input *input, bool was_slewing,
                 double noise_ns, struct steer_action *action)
{
    const struct node_config *config = servo->config;
    const double behind_ns = (double)step_for(input);
    const double size_ns = fabs(behind_ns);
    servo->slewing = size_ns > fmax(least_slew_ns, noise_ns);
    const double horizon_s = servo->slewing
                                 ? 2e-9 * (double)slew_tick_ns
                                 : clamp(longest_horizon_s * 1e-9 * (double)config->interval_ns,
                                         shortest_horizon_s, longest_horizon_s);
    action->rate_ppm +=
        clamp(behind_ns / horizon_s * 1e-3, -config->max_slew_ppm, config->max_slew_ppm);
    if (servo->slewing && !was_slewing && size_ns > (double)config->step_threshold_ns) {
        outbox_say(servo->outbox, input->now_ns, TOPIC_CLOCK, false,
                   "the clock is %s %s; slewing, for about %s", text_duration(size_ns).text,
                   behind_ns > 0 ? "behind" : "ahead",
                   text_duration(servo_slew_left_s(servo, size_ns) * 1e9).text);
    }
}

static void remove_phase(struct servo *servo, const struct servo_input *input, bool was_slewing,
                         struct steer_action *action)
{
    if (servo->step_right.had.any && servo->config->step == STEP_ALWAYS) {
        servo->lag_ns = fmax(input->estimate->lag_ns, was_slewing ? servo->lag_ns : 0);
    }
    /* In holdover the sigma grows, but the mesh's own time is as well known as ever. */
    const double noise_ns = noise_sigmas * sqrt(input->guide_variance);
    const double least_step_ns =
        fmax(noise_ns, (double)servo->config->step_threshold_ns) + servo->lag_ns;
    if (servo->step_requested ||
        (may_step(servo, input) && fabs((double)step_for(input)) > least_step_ns)) {
        step(servo, input, step_for(input), servo->step_requested ? ", on request" : "", "",
             action);
    } else {
        slew(servo, input, was_slewing, noise_ns, action);
    }
    servo->step_requested = false;
    step_right_use(&servo->step_right, present_merits(input), input->now_ns);
}

static void follow_estimate(struct servo *servo, const struct servo_input *input, bool was_slewing,
                            struct steer_action *action)
{
    const struct estimate *estimate = input->estimate;
    action->rate_ppm = estimate->time.rate_ppb * 1e-3;
    const bool awaits_news = input->now_ns < servo->keeps_phase_until_ns &&
                             step_for(input) < -servo->config->step_threshold_ns;
    if ((input->trust == TRUST_FULL && !awaits_news) || servo->step_requested) {
        remove_phase(servo, input, was_slewing, action);
    }
    const double left_ns = action->step_ns != 0 ? 0 : fabs((double)step_for(input));
    action->synchronized = !input->refuses_time;
    action->sets_rtc =
        left_ns < 1e9 && (claim_keeps_utc(input->reference) || input->reference->times_set > 0);
    action->estimated_error_ns = estimate->sigma_ns + left_ns;
    action->maximum_error_ns =
        estimate->bound_ns + left_ns +
        (claim_has_utc(input->reference) ? input->reference->utc_error_ns : 0);
}

/*
 * Near a leap, the kernel's flag and TAI offset are left as they are until it has surely acted on
 * them. A clock that is further off would leap at another moment, so it slews that second too.
 */
static void tell_of_leap(struct servo *servo, const struct servo_input *input,
                         struct steer_action *action)
{
    if (!leap_is_near(input->leap, LEAP_CLOCK_WINDOW_NS, input->now_ns)) {
        const bool in_step = fabs(ns_between(step_for(input), action->step_ns)) < 1e9;
        servo->kernel_leap = in_step ? input->leap->pending : LEAP_NONE;
        action->tai_offset_s = servo->refuses ? 0 : input->leap->tai_offset_s;
    }
    action->leap = servo->kernel_leap;
}

bool servo_run(struct servo *servo, const struct servo_input *input, struct steer_action *action)
{
    if (!may_steer(servo)) {
        servo->active = servo->slewing = servo->refuses = servo->had_rival = false;
        return false;
    }
    const bool was_slewing = servo->slewing;
    servo->refuses = input->trust != TRUST_NONE && !servo->step_requested &&
                     exceeds_max_change(servo, input) && !may_step(servo, input);
    const bool marked_wrongly =
        (servo->refuses || input->refuses_time) && input->clock->reading.error_ns >= 0;
    const bool urgent = servo->step_requested || was_slewing || marked_wrongly;
    if (servo->active && !urgent && input->now_ns - servo->steered_ns < least_gap_ns) {
        return false;
    }
    *action = (struct steer_action){0};
    servo->slewing = false;
    if (servo->refuses) {
        action->rate_ppm = oscillator_rate(input->oscillator).rate_ppb * 1e-3;
    } else if (input->trust != TRUST_NONE) {
        follow_estimate(servo, input, was_slewing, action);
    } else if (!run_blind(servo, input, action)) {
        return false;
    }
    tell_of_leap(servo, input, action);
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
