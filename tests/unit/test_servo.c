/* The servo alone, on a clock that does as it is told and an estimate that is exact. */
#include "node/clock/servo.h"
#include "unit.h"

#define TODAY (20700 * NS_PER_DAY)

static const struct claim mesh = {.kind = SOURCE_MESH, .followed_s = 100};
static const struct claim master = {.kind = SOURCE_MASTER, .utc_error_ns = -1};
static const struct claim utc = {.kind = SOURCE_MASTER, .utc_error_ns = 2e6};

struct bench {
    struct node_config config;
    struct outbox outbox;
    struct servo servo;
    struct system_clock clock;
    struct oscillator oscillator;
    struct leap_plan leap;
    struct estimate estimate;
    struct known_date known_date;
    struct servo_input input;
    struct steer_action action;
};

static void open_bench(struct bench *bench, enum step_policy step, const struct claim *reference)
{
    *bench = (struct bench){.config = node_default_config(),
                            .estimate = {.time.offset_ns = TODAY, .bound_ns = 1e5}};
    bench->config.steer = true;
    bench->config.step = step;
    bench->input = (struct servo_input){.clock = &bench->clock,
                                        .oscillator = &bench->oscillator,
                                        .leap = &bench->leap,
                                        .trust = TRUST_FULL,
                                        .estimate = &bench->estimate,
                                        .reference = reference,
                                        .known_date = &bench->known_date};
    system_clock_init(&bench->clock, &(struct clock_reading){.system_ns = TODAY, .error_ns = -1});
    servo_init(&bench->servo, &bench->config, &bench->outbox);
}

static bool run_after(struct bench *bench, double seconds)
{
    const int64_t now_ns = bench->input.now_ns += ns_round(seconds * 1e9);
    bench->estimate.time = timemap_at(bench->estimate.time, now_ns);
    bench->action = (struct steer_action){0};
    if (!servo_run(&bench->servo, &bench->input, &bench->action)) {
        return false;
    }
    system_clock_steered(&bench->clock, bench->action.step_ns, bench->action.rate_ppm, now_ns);
    bench->clock.reading.error_ns = bench->action.synchronized ? 0 : -1;
    return true;
}

static double behind_ns(const struct bench *bench)
{
    return timemap_difference(bench->estimate.time, bench->clock.time).phase;
}

/* Follows a time that is this far ahead of the clock. */
static bool steps_to(struct bench *bench, const struct claim *reference, double ahead_s)
{
    bench->input.reference = reference;
    bench->estimate.time = timemap_at(bench->clock.time, bench->input.now_ns);
    bench->estimate.time.offset_ns += ns_round(ahead_s * 1e9);
    bench->estimate.time.rate_ppb = 0;
    assert_true(run_after(bench, 1));
    return bench->action.step_ns != 0;
}

static void each_merit_earns_one_step(void **state)
{
    (void)state;
    struct bench bench;
    open_bench(&bench, STEP_FIRST, &mesh);
    const struct claim *const references[] = {&mesh, &mesh, &mesh, &master, &utc};
    const double ahead_s[] = {-1e9, 1e9, 5, 5, 5};
    for (size_t i = 0; i < 5; i++) {
        if (i == 2) {
            servo_new_reference(&bench.servo, CHANGE_SET, bench.input.now_ns);
        }
        assert_true(steps_to(&bench, references[i], ahead_s[i]));
        assert_false(steps_to(&bench, references[i], 5));
    }
    assert_false(steps_to(&bench, &master, 5));
    assert_false(steps_to(&bench, &utc, 5));
}

static void a_time_on_probation_may_be_replaced_by_a_step(void **state)
{
    (void)state;
    static const struct {
        const struct claim *reference;
        double after_s;
        bool overruled, suspended, steps;
    } cases[] = {{&mesh, 59, .steps = true},       {&mesh, 61, .steps = false},
                 {&mesh, 5, .suspended = true},    {&master, 9, .overruled = true, .steps = true},
                 {&master, 11, .overruled = true}, {&master, 5, .steps = false}};
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        struct bench bench;
        open_bench(&bench, STEP_FIRST, cases[i].reference);
        run_after(&bench, 0);
        if (cases[i].suspended) {
            servo_forget_time(&bench.servo);
        }
        run_after(&bench, cases[i].after_s);
        servo_new_reference(&bench.servo, cases[i].overruled ? CHANGE_OUTVOTED : CHANGE_OTHER,
                            bench.input.now_ns);
        assert_int_equal(steps_to(&bench, cases[i].reference, 5), cases[i].steps);
    }
}

static void neither_noise_nor_a_fresh_jump_is_stepped(void **state)
{
    (void)state;
    struct bench bench;
    open_bench(&bench, STEP_ALWAYS, &master);
    assert_false(steps_to(&bench, &master, 0.0005));
    bench.input.guide_variance = 1e12;
    assert_false(steps_to(&bench, &master, 0.002));
    assert_int_equal(servo_deadline(&bench.servo), NS_NEVER);
    assert_true(steps_to(&bench, &master, 0.01));
    bench.input.trust = TRUST_RATE;
    assert_false(steps_to(&bench, &master, 5));
    assert_near(bench.action.rate_ppm, 0, 1e-9);
    assert_true(bench.action.maximum_error_ns > 5e9);
}

static void a_slew_tapers_off_in_the_time_that_it_announces(void **state)
{
    (void)state;
    struct bench bench;
    open_bench(&bench, STEP_NEVER, &utc);
    steps_to(&bench, &utc, 1);
    assert_near(bench.action.maximum_error_ns, 1e9 + 1e5 + 2e6, 1);
    const int64_t end_ns =
        bench.input.now_ns + ns_round(servo_slew_left_s(&bench.servo, 1e9) * 1e9);
    while (servo_deadline(&bench.servo) != NS_NEVER) {
        assert_within(bench.action.rate_ppm, 0, 50000);
        assert_true(
            run_after(&bench, ns_seconds(servo_deadline(&bench.servo), bench.input.now_ns)));
    }
    assert_near(bench.input.now_ns, end_ns, 0.2e9);
    assert_within(behind_ns(&bench), 0, 5000);
    assert_false(run_after(&bench, 0.01));
}

static void beyond_max_change_only_the_rate_is_kept(void **state)
{
    (void)state;
    struct bench bench;
    open_bench(&bench, STEP_NEVER, &utc);
    bench.leap.pending = LEAP_INSERT;
    run_after(&bench, 1);
    bench.estimate.time.offset_ns += 1001 * NS_PER_S;
    assert_true(run_after(&bench, 0.001));
    assert_true(bench.servo.refuses && !bench.action.synchronized);
    assert_near(bench.action.rate_ppm, 0, 1e-9);
    assert_int_equal(bench.action.leap, LEAP_NONE);
    servo_request_step(&bench.servo);
    assert_true(run_after(&bench, 0.001));
    assert_true(!bench.servo.refuses && bench.action.synchronized);
    assert_near(behind_ns(&bench), 0, 0);
}

static void a_refusal_unmarks_the_kernel_that_an_earlier_run_left_marked(void **state)
{
    (void)state;
    struct bench bench;
    open_bench(&bench, STEP_FIRST, &mesh);
    bench.input.trust = TRUST_NONE;
    bench.clock.reading.error_ns = 1e6;
    run_after(&bench, 1);
    bench.input.refuses_time = true;
    run_after(&bench, 1);
    assert_true(bench.clock.reading.error_ns < 0);
    assert_false(run_after(&bench, 1));
}

static void only_a_node_left_alone_moves_up_to_the_stored_date(void **state)
{
    (void)state;
    struct bench bench;
    open_bench(&bench, STEP_FIRST, &mesh);
    known_date_init(&bench.known_date, &(struct node_memory){.date_ns = TODAY + NS_PER_DAY},
                    &bench.clock.reading, &bench.outbox);
    bench.input.trust = TRUST_NONE;
    run_after(&bench, 9);
    bench.input.shared = true;
    run_after(&bench, 2);
    bench.input.shared = false;
    bench.config.step = STEP_NEVER;
    run_after(&bench, 1);
    assert_int_equal(bench.outbox.counters[COUNT_STEP], 0);
    bench.config.step = STEP_ALWAYS;
    run_after(&bench, 1);
    assert_int_equal(bench.action.step_ns, NS_PER_DAY);

    /* The stored date runs on at the bare oscillator's rate, which the clock need not keep. */
    bench.clock.time.offset_ns -= NS_PER_S;
    run_after(&bench, 1);
    assert_int_equal(bench.outbox.counters[COUNT_STEP], 1);
}

static void a_rate_that_takes_effect_late_is_no_rival(void **state)
{
    (void)state;
    struct bench bench;
    open_bench(&bench, STEP_NEVER, &master);
    steps_to(&bench, &master, 1);
    struct clock_reading reading = {.now_ns = bench.input.now_ns + NS_PER_S / 8, .rate_ppm = 50000};
    reading.system_ns = timemap_read(bench.clock.time, reading.now_ns) - NS_PER_MS;
    servo_check(&bench.servo, &bench.clock, &bench.leap, &reading);
    assert_false(servo_has_rival(&bench.servo, reading.now_ns));
    reading.system_ns -= 10 * NS_PER_MS;
    servo_check(&bench.servo, &bench.clock, &bench.leap, &reading);
    assert_true(servo_has_rival(&bench.servo, reading.now_ns));
}

static void a_small_phase_is_removed_by_the_next_round(void **state)
{
    (void)state;
    const double intervals_s[] = {1.0 / 64, 0.5, 64}, horizons_s[] = {0.25, 0.525, 1.05};
    for (size_t i = 0; i < 3; i++) {
        struct bench bench;
        open_bench(&bench, STEP_NEVER, &master);
        bench.config.interval_ns = ns_round(intervals_s[i] * 1e9);
        steps_to(&bench, &master, 1e-6);
        assert_near(bench.action.rate_ppm, 1 / horizons_s[i], 1e-6);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_merit_earns_one_step),
        cmocka_unit_test(a_time_on_probation_may_be_replaced_by_a_step),
        cmocka_unit_test(neither_noise_nor_a_fresh_jump_is_stepped),
        cmocka_unit_test(beyond_max_change_only_the_rate_is_kept),
        cmocka_unit_test(a_refusal_unmarks_the_kernel_that_an_earlier_run_left_marked),
        cmocka_unit_test(only_a_node_left_alone_moves_up_to_the_stored_date),
        cmocka_unit_test(a_slew_tapers_off_in_the_time_that_it_announces),
        cmocka_unit_test(a_rate_that_takes_effect_late_is_no_rival),
        cmocka_unit_test(a_small_phase_is_removed_by_the_next_round),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
