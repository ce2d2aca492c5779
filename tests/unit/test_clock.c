/* The system clock's model, steady rates, calibration and leap seconds, on hand-made readings. */
#include "unit.h"

#include "base/ns.h"
#include "node/clock/oscillator.h"
#include "node/clock/system_clock.h"

struct bench {
    struct clock_reading reading;
    struct system_clock clock;
    struct leap_plan leap;
};

static void start(struct bench *bench, double rate_ppm)
{
    *bench = (struct bench){.reading = {.system_ns = 1000 * NS_PER_S, .rate_ppm = rate_ppm}};
    system_clock_init(&bench->clock, &bench->reading);
}

/* A round of one second, in which the clock gains hidden_ppm beyond what the kernel reports. */
static void run_second(struct bench *bench, double hidden_ppm, int readings)
{
    for (int i = 0; i < readings; i++) {
        const int64_t step_ns = NS_PER_S / readings;
        bench->reading.now_ns += step_ns;
        bench->reading.system_ns +=
            step_ns + ns_round((bench->reading.rate_ppm + hidden_ppm) * 1e-6 * (double)step_ns);
        system_clock_read(&bench->clock, &bench->reading, &bench->leap);
    }
    system_clock_learn(&bench->clock);
}

static void set_clock(struct bench *bench, int64_t by_ns)
{
    bench->reading.system_ns += by_ns;
    bench->reading.jumps++;
}

static void an_unreported_slew_is_learnt_however_often_the_clock_is_read(void **state)
{
    (void)state;
    for (int readings = 1; readings <= 2000; readings += 1999) {
        struct bench bench;
        start(&bench, 20);
        run_second(&bench, 500, readings);
        assert_near(system_clock_slew(&bench.clock).bound_ppb, 5e5, 1);
        run_second(&bench, 500, readings);
        assert_near(bench.clock.time.rate_ppb, 5.2e5, 1);
        assert_near(system_clock_slew(&bench.clock).rate_ppb, 5e5, 20);
        run_second(&bench, 0, readings);
        assert_near(bench.clock.time.rate_ppb, 2e4, 1);
        assert_int_equal(bench.clock.steps, 0);
    }
}

static void the_noise_of_readings_is_averaged(void **state)
{
    (void)state;
    struct bench bench;
    start(&bench, 0);
    for (int i = 0; i < 60; i++) {
        run_second(&bench, i % 2 == 0 ? 30.1 : 29.9, 1);
    }
    assert_near(bench.clock.time.rate_ppb, 3e4, 20);
}

static void a_fast_slew_between_two_readings_is_no_step_and_no_rate(void **state)
{
    (void)state;
    struct bench bench;
    start(&bench, 0);
    run_second(&bench, 40000, 1);
    assert_int_equal(bench.clock.steps, 0);
    assert_near(bench.clock.time.rate_ppb, 0, 0);
}

static void steps_are_counted_and_never_taken_for_a_rate(void **state)
{
    (void)state;
    struct bench bench;
    start(&bench, 0);
    for (int i = 0; i < 2; i++) {
        set_clock(&bench, 50 * NS_PER_US);
        run_second(&bench, 0, 1);
    }
    assert_int_equal(bench.clock.steps, 0);
    assert_near(system_clock_slew(&bench.clock).bound_ppb, 0, 0);
    set_clock(&bench, 200 * NS_PER_US);
    run_second(&bench, 0, 1);
    assert_int_equal(bench.clock.steps, 1);
    /* No slew is this fast, whatever the shell has seen. */
    run_second(&bench, 1e6, 1);
    assert_int_equal(bench.clock.steps, 2);
    assert_near(system_clock_slew(&bench.clock).bound_ppb, 0, 0);
}

static void the_pll_is_announced_before_it_begins_and_until_it_ends(void **state)
{
    (void)state;
    struct bench bench;
    start(&bench, 0);
    bench.reading.pll_ppm = -7000;
    run_second(&bench, 0, 1);
    assert_within(system_clock_slew(&bench.clock).bound_ppb, 7e6, 14e6);
    assert_near(system_clock_slew(&bench.clock).rate_ppb, -7e6, 1);
    bench.reading.pll_ppm = 0;
    run_second(&bench, -7000, 1);
    assert_within(system_clock_slew(&bench.clock).bound_ppb, 7e6, 14e6);
    run_second(&bench, 0, 1);
    assert_near(system_clock_slew(&bench.clock).bound_ppb, 0, 0);
}

static void a_rate_found_at_the_start_is_steady_only_if_a_crystal_could_need_it(void **state)
{
    (void)state;
    const double rates_ppm[] = {-60, 300, 83333};
    for (size_t i = 0; i < 3; i++) {
        struct bench bench;
        start(&bench, rates_ppm[i]);
        for (int second = 0; second < 60; second++) {
            run_second(&bench, 0, 1);
        }
        assert_near(system_clock_slew(&bench.clock).rate_ppb, i == 0 ? 0 : rates_ppm[i] * 1e3, 1);
    }
}

/* Observes a rate once a second, and returns the steady rate in ppm; NaN if there is none. */
static double observe(struct steady_rate *steady, double rate_ppm, double sigma_ppm, int seconds)
{
    for (int i = 0; i < seconds; i++) {
        steady_rate_observe(steady, (struct rate_belief){rate_ppm * 1e3, sigma_ppm * 1e3}, 1);
    }
    return steady->current.exists ? steady->current.mean.rate_ppb * 1e-3 : (double)NAN;
}

static void a_steady_rate_is_precise_possible_and_has_lasted(void **state)
{
    (void)state;
    struct steady_rate steady = {0};
    assert_true(isnan(observe(&steady, 30, 10, 100)));
    assert_true(isnan(observe(&steady, 1500, 0.1, 100000)));
    assert_true(isnan(observe(&steady, 30, 0.1, 2)));
    assert_near(observe(&steady, 30, 0.1, 100), 30, 0);
    assert_near(observe(&steady, 33, 3, 10), 30, 0.05);
}

static void a_larger_change_must_last_longer_and_is_undone_at_once(void **state)
{
    (void)state;
    struct steady_rate steady = {0};
    observe(&steady, 10, 0, 1000);
    assert_near(observe(&steady, 15, 0, 35), 15, 0);
    observe(&steady, 15, 0, 1000);
    assert_near(observe(&steady, 65, 0, 290), 15, 0);
    assert_near(observe(&steady, 65, 0, 1000), 65, 0);
    assert_near(observe(&steady, 15, 0, 1), 15, 0);
}

static void a_brief_first_rate_is_soon_replaced(void **state)
{
    (void)state;
    struct steady_rate steady = {0};
    observe(&steady, 400, 0, 20);
    assert_near(observe(&steady, 10, 0, 22), 10, 0);
    assert_near(observe(&steady, -400, 0, 1000), 10, 0);
    assert_near(observe(&steady, -90, 0, 150), 10, 0);
    assert_near(observe(&steady, -90, 0, 30), -90, 0);
}

/* Network time reads midnight at the free-running time 0. */
static void hear(struct leap_plan *plan, enum leap leap, int tai_offset_s, double at_s)
{
    leap_hear(plan, leap, tai_offset_s, (struct timemap){ns_round(at_s * 1e9), 100 * NS_PER_DAY, 0},
              10 * NS_PER_S);
}

static void a_leap_is_made_once_whatever_is_heard_around_it(void **state)
{
    (void)state;
    struct leap_plan plan = {0};
    hear(&plan, LEAP_INSERT, 37, -60);
    /* The master may leap, and withdraw its warning, a moment before this node does. */
    hear(&plan, LEAP_NONE, 38, -0.5);
    assert_int_equal(leap_take(&plan, -1), 0);
    assert_int_equal(leap_take(&plan, 0), -NS_PER_S);
    hear(&plan, LEAP_INSERT, 37, 5);
    hear(&plan, LEAP_INSERT, 37, 3600);
    assert_int_equal(plan.pending, LEAP_NONE);
    assert_int_equal(plan.tai_offset_s, 38);
}

static void only_a_whole_second_near_a_leap_is_folded(void **state)
{
    (void)state;
    struct leap_plan plan = {0};
    const int64_t window_ns = 10 * NS_PER_S;
    hear(&plan, LEAP_DELETE, 0, -60);
    assert_int_equal(leap_take(&plan, -NS_PER_S), NS_PER_S);
    assert_int_equal(plan.tai_offset_s, 0);
    assert_int_equal(leap_fold(&plan, -1.1e9, window_ns, 0), -NS_PER_S);
    assert_int_equal(leap_fold(&plan, 2e9, window_ns, 0), 0);
    assert_int_equal(leap_fold(&plan, 1e9, window_ns, 2 * window_ns), 0);
}

static void a_stored_rate_helps_only_at_first_and_if_it_is_credible(void **state)
{
    (void)state;
    struct oscillator oscillator;
    struct outbox outbox = {0};
    const struct node_memory memory = {.has_skew = true, .calibrated = true, .skew_ppm = -20};
    oscillator_init(&oscillator, &memory, &(struct clock_reading){.system_ns = NS_PER_DAY},
                    &outbox);
    const struct rate_belief guide = {21000, 1000};
    assert_true(oscillator_warm_start(&oscillator, guide).precision.rr > 0);
    assert_true(
        oscillator_warm_start(&oscillator, (struct rate_belief){30000, 1000}).precision.rr == 0);
    oscillator_observe(&oscillator, guide, 200, true);
    assert_true(oscillator_warm_start(&oscillator, guide).precision.rr == 0);
}

static void a_calibration_outlives_a_mesh_without_a_master(void **state)
{
    (void)state;
    struct oscillator oscillator = {0};
    struct node_memory memory = {0};
    for (int second = 0; second < 1000; second++) {
        const bool master = second < 100;
        oscillator_observe(&oscillator, (struct rate_belief){master ? -20000 : 10000, 50}, 1,
                           master);
    }
    oscillator_remember(&oscillator, &memory);
    assert_true(memory.calibrated);
    assert_near(memory.skew_ppm, 20, 0.01);
    /* An anchor's rate is carried on as it is estimated, unless the estimate is rough. */
    assert_near(oscillator_carry_on(&oscillator, (struct rate_belief){10500, 50}, false).rate_ppb,
                10500, 0);
    assert_near(oscillator_carry_on(&oscillator, (struct rate_belief){10500, 900}, false).rate_ppb,
                10000, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_unreported_slew_is_learnt_however_often_the_clock_is_read),
        cmocka_unit_test(the_noise_of_readings_is_averaged),
        cmocka_unit_test(a_fast_slew_between_two_readings_is_no_step_and_no_rate),
        cmocka_unit_test(steps_are_counted_and_never_taken_for_a_rate),
        cmocka_unit_test(the_pll_is_announced_before_it_begins_and_until_it_ends),
        cmocka_unit_test(a_rate_found_at_the_start_is_steady_only_if_a_crystal_could_need_it),
        cmocka_unit_test(a_steady_rate_is_precise_possible_and_has_lasted),
        cmocka_unit_test(a_larger_change_must_last_longer_and_is_undone_at_once),
        cmocka_unit_test(a_brief_first_rate_is_soon_replaced),
        cmocka_unit_test(a_leap_is_made_once_whatever_is_heard_around_it),
        cmocka_unit_test(only_a_whole_second_near_a_leap_is_folded),
        cmocka_unit_test(a_stored_rate_helps_only_at_first_and_if_it_is_credible),
        cmocka_unit_test(a_calibration_outlives_a_mesh_without_a_master),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
