/* The model of the system clock, and the steady rate behind it, on readings made by hand. */
#include "unit.h"

#include "base/ns.h"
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
        assert_near(system_clock_slew(&bench.clock).doubt_ppb, 5e5, 1);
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
    assert_near(system_clock_slew(&bench.clock).doubt_ppb, 0, 0);
    set_clock(&bench, 200 * NS_PER_US);
    run_second(&bench, 0, 1);
    assert_int_equal(bench.clock.steps, 1);
    /* No slew is this fast, whatever the shell has seen. */
    run_second(&bench, 1e6, 1);
    assert_int_equal(bench.clock.steps, 2);
    assert_near(system_clock_slew(&bench.clock).doubt_ppb, 0, 0);
}

static void the_pll_is_announced_before_it_begins(void **state)
{
    (void)state;
    struct bench bench;
    start(&bench, 0);
    bench.reading.pll_ppm = -7000;
    run_second(&bench, 0, 1);
    assert_near(system_clock_slew(&bench.clock).doubt_ppb, 7e6, 1);
    assert_near(system_clock_slew(&bench.clock).rate_ppb, -7e6, 1);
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
    assert_near(observe(&steady, -400, 0, 150), 10, 0);
    assert_near(observe(&steady, -400, 0, 30), -400, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_unreported_slew_is_learnt_however_often_the_clock_is_read),
        cmocka_unit_test(the_noise_of_readings_is_averaged),
        cmocka_unit_test(a_fast_slew_between_two_readings_is_no_step_and_no_rate),
        cmocka_unit_test(steps_are_counted_and_never_taken_for_a_rate),
        cmocka_unit_test(the_pll_is_announced_before_it_begins),
        cmocka_unit_test(a_rate_found_at_the_start_is_steady_only_if_a_crystal_could_need_it),
        cmocka_unit_test(a_steady_rate_is_precise_possible_and_has_lasted),
        cmocka_unit_test(a_larger_change_must_last_longer_and_is_undone_at_once),
        cmocka_unit_test(a_brief_first_rate_is_soon_replaced),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
