/* What the daemon does, and does not do, to the system clock. */
#include "process/process.h"

static struct timex kernel_state(const struct rig_node *node)
{
    struct timex state = {0};
    oscillator_adjtimex(node->oscillator, &state);
    return state;
}

static void observe_estimates_and_never_writes(struct rig *rig)
{
    const struct pair pair = add_pair(rig);

    pair.agent->mode = "observe";
    rig_start_all(rig);
    assert_eventually(rig_all_are(rig, "state", "synchronized"));
    assert_eventually(fabs(estimate_error_ns(pair.agent, pair.master)) < CLOSE_NS);
    assert_int_equal(run_ctl(rig, pair.agent, "step"), 1);
    assert_int_equal(rig_stop_all(rig), 0);
    assert_int_equal(oscillator_read(pair.agent->oscillator).writes, 0);
    assert_int_equal(oscillator_read(pair.master->oscillator).writes, 0);
}

static void the_kernel_is_told_that_the_clock_is_good(struct rig *rig)
{
    const struct pair pair = add_pair(rig);
    struct timex good = {.modes = ADJ_STATUS | ADJ_MAXERROR | ADJ_TAI, .constant = 37};

    oscillator_adjtimex(pair.master->oscillator, &good);
    start_and_converge(rig);
    assert_eventually(!(kernel_state(pair.agent).status & STA_UNSYNC));
    assert_eventually(kernel_state(pair.agent).tai == 37);
    assert_below(kernel_state(pair.agent).maxerror, 1e6);
    assert_int_equal(run_ctl(rig, pair.agent, "wait", "--timeout", "30"), 0);
}

static void exit_in_mid_slew_leaves_the_best_rate(struct rig *rig)
{
    const struct pair pair = add_pair(rig);

    pair.agent->clock_settings = "step = \"never\";";
    rig_start_all(rig);
    assert_eventually(rig_status_number(pair.agent, "skew_sigma_ppm") < 0.2);
    assert_eventually(fabs(oscillator_read(pair.agent->oscillator).rate_ppm) > 200);
    /* Only a rate that has lasted for some seconds is left behind. */
    const double received = rig_status_number(pair.agent, "counters.received");
    assert_eventually(rig_status_number(pair.agent, "counters.received") > received + 24);
    assert_true(rig_status_number(pair.agent, "clock.slew_left_s") > 0);

    assert_int_equal(rig_stop(pair.agent, SIGTERM), 0);
    assert_near(oscillator_read(pair.agent->oscillator).rate_ppm, 0, 2);
    assert_int_equal(steps_of(pair.agent), 0);
}

static void a_step_can_be_asked_for(struct rig *rig)
{
    const struct pair pair = add_pair(rig);

    pair.agent->clock_settings = "step = \"never\";";
    rig_start_all(rig);
    assert_eventually(rig_status_number(pair.agent, "clock.slew_left_s") > 0);
    assert_int_equal(run_ctl(rig, pair.agent, "step"), 0);
    assert_eventually(converged(rig));
    assert_int_equal(steps_of(pair.agent), 1);
}

static void a_slew_left_by_another_daemon_is_cancelled(struct rig *rig)
{
    const struct pair pair = add_pair(rig);
    struct timex leftover = {.modes = ADJ_STATUS | ADJ_OFFSET | ADJ_TICK,
                             .status = STA_PLL,
                             .offset = 400000,
                             .tick = 10020};

    oscillator_adjtimex(pair.agent->oscillator, &leftover);
    pair.agent->clock_settings = "step = \"never\";";
    rig_start(pair.agent);
    assert_eventually(kernel_state(pair.agent).offset == 0);
    assert_false(kernel_state(pair.agent).status & STA_PLL);
}

static void a_rival_is_named_and_overcome(struct rig *rig)
{
    const struct pair pair = add_pair(rig);
    struct timex rival = {.modes = ADJ_FREQUENCY, .freq = 300L << 16};

    start_and_converge(rig);
    assert_true(json_is_false(rig_field(rig_ask(pair.agent, "status"), "clock.rival")));
    const int lines = log_count(pair.agent, "\n");

    oscillator_adjtimex(pair.agent->oscillator, &rival);
    assert_eventually(json_is_true(rig_field(rig_ask(pair.agent, "status"), "clock.rival")));
    assert_eventually(log_count(pair.agent, "\n") > lines);

    oscillator_step(pair.agent->oscillator, 500 * NS_PER_US);
    assert_eventually(converged(rig));
    assert_int_equal(steps_of(pair.agent), 2); /* its first, and the rival's */
}

static void a_suspend_is_survived(struct rig *rig)
{
    const struct pair pair = add_pair(rig);

    pair.agent->clock_settings = "step = \"always\";";
    start_and_converge(rig);
    rig_suspend(pair.agent, 3, 700 * NS_PER_MS);
    assert_true(rig_error_ns(pair.agent, pair.master) > 0.6e9 || steps_of(pair.agent) == 2);
    assert_eventually(converged(rig));
    assert_int_equal(steps_of(pair.agent), 2);
    assert_true(log_count(pair.agent, "suspend") > 0);
}

/* A step makes the kernel forget when the leap is due, while it still shows it as announced. */
static void a_leap_second_survives_a_step(struct rig *rig)
{
    const int64_t new_year_ns = 1798761600 * NS_PER_S;
    const struct pair pair = add_pair(rig);
    struct timex announce = {.modes = ADJ_STATUS | ADJ_MAXERROR, .status = STA_INS};

    const int64_t now_ns = oscillator_read(pair.master->oscillator).realtime_ns;
    oscillator_step(pair.master->oscillator, new_year_ns - 25 * NS_PER_S - now_ns);
    oscillator_adjtimex(pair.master->oscillator, &announce);
    pair.agent->clock_settings = "step = \"always\";";
    start_and_converge(rig);
    assert_eventually(kernel_state(pair.agent).status & STA_INS);
    rig_sleep(1.5);
    oscillator_step(pair.agent->oscillator, 500 * NS_PER_US);
    assert_eventually(converged(rig));
    const uint64_t steps = oscillator_read(pair.agent->oscillator).steps;
    assert_eventually(oscillator_read(pair.master->oscillator).realtime_ns > new_year_ns);
    assert_eventually(!(kernel_state(pair.agent).status & STA_INS));
    assert_below(rig_spread_ns(rig), 1e6);
    assert_int_equal(oscillator_read(pair.agent->oscillator).steps, steps);
}

PROCESS_TESTS(process_test(a_leap_second_survives_a_step),
              process_test(observe_estimates_and_never_writes),
              process_test(the_kernel_is_told_that_the_clock_is_good),
              process_test(exit_in_mid_slew_leaves_the_best_rate),
              process_test(a_step_can_be_asked_for),
              process_test(a_slew_left_by_another_daemon_is_cancelled),
              process_test(a_rival_is_named_and_overcome), process_test(a_suspend_is_survived))
