/* The requests for adjtimex and the reading of its answers. Nothing here calls it. */
#include "unit.h"

#include <errno.h>

#include "base/ns.h"
#include "linux/sysclock.h"

static void rates_split_into_tick_and_frequency(void **state)
{
    (void)state;
    struct sysclock clock = {.ticks_per_s = 100};
    const struct {
        double rate_ppm;
        long tick;
        double frequency_ppm;
    } cases[] = {
        {0, 10000, 0},           {-37.25, 10000, -37.25}, {499, 10000, 499}, {530, 10005, 30},
        {-50012.5, 9500, -12.5}, {1e9, 11000, 0},         {-1e9, 9000, 0},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        const struct timex request = sysclock_rate_request(&clock, cases[i].rate_ppm);
        assert_int_equal(request.modes, ADJ_FREQUENCY | ADJ_TICK);
        assert_int_equal(request.tick, cases[i].tick);
        assert_near(request.freq, cases[i].frequency_ppm * 65536, 0);
        assert_near(sysclock_interpret(&clock, &request, TIME_OK).rate_ppm,
                    fmax(-1e5, fmin(cases[i].rate_ppm, 1e5)), 1e-9);
    }
}

static void an_unreported_tick_is_nominal(void **state)
{
    (void)state;
    struct sysclock clock = {.ticks_per_s = 100};
    const struct timex kernel = {.freq = 12L * 65536};
    assert_near(sysclock_interpret(&clock, &kernel, TIME_OK).rate_ppm, 12, 0);
}

static void the_pll_offset_gives_this_seconds_slew(void **state)
{
    (void)state;
    struct sysclock clock = {.ticks_per_s = 100};
    /* Of 80 ms at the constant 1, the kernel slews 10 ms in the first second. */
    struct timex kernel = {.offset = 70000000, .constant = 1, .status = STA_NANO};
    assert_near(sysclock_interpret(&clock, &kernel, TIME_OK).pll_ppm, 10000, 1e-6);
    kernel = (struct timex){.offset = -63000, .constant = 4};
    assert_near(sysclock_interpret(&clock, &kernel, TIME_OK).pll_ppm, -1000, 1e-6);
}

static void steps_have_a_positive_fraction(void **state)
{
    (void)state;
    struct timex request;
    assert_int_equal(sysclock_step_request(-250 * NS_PER_MS, &request), 0);
    assert_int_equal(request.modes, ADJ_SETOFFSET | ADJ_NANO);
    assert_true(request.time.tv_sec == -1 && request.time.tv_usec == 750000000);
    assert_int_equal(sysclock_step_request(-2 * NS_PER_S, &request), 0);
    assert_true(request.time.tv_sec == -2 && request.time.tv_usec == 0);
    assert_int_equal(sysclock_step_request(NS_PER_DAY * 365 * 100, &request),
                     sizeof(time_t) == 4 ? -EOVERFLOW : 0);
}

static void status_and_errors_follow_the_action(void **state)
{
    (void)state;
    const struct sysclock clock = {.ticks_per_s = 100, .tai_offset_s = 37};
    struct steer_action steer = {.synchronized = true,
                                 .sets_rtc = true,
                                 .estimated_error_ns = 300,
                                 .maximum_error_ns = 41200,
                                 .leap = LEAP_INSERT,
                                 .tai_offset_s = 37};
    struct timex request = sysclock_steer_request(&clock, &steer);
    assert_int_equal(request.status, STA_INS);
    assert_int_equal(request.esterror, 1);
    assert_int_equal(request.maxerror, 42);
    assert_false(request.modes & ADJ_TAI);

    steer.sets_rtc = false;
    request = sysclock_steer_request(&clock, &steer);
    assert_true(request.status == (STA_INS | STA_UNSYNC) && request.maxerror == 42);

    steer.tai_offset_s = 38;
    request = sysclock_steer_request(&clock, &steer);
    assert_true((request.modes & ADJ_TAI) && request.constant == 38);

    const struct steer_action hopeless[] = {
        {.synchronized = false},
        {.synchronized = true, .sets_rtc = true, .maximum_error_ns = 3600e9},
        {.synchronized = true, .sets_rtc = true, .maximum_error_ns = NAN},
    };
    for (size_t i = 0; i < 3; i++) {
        request = sysclock_steer_request(&clock, &hopeless[i]);
        assert_int_equal(request.status, STA_UNSYNC);
        assert_int_equal(request.maxerror, 16000000);
        assert_false(request.modes & ADJ_TAI);
    }
}

static void the_kernels_error_counts_only_below_16_s(void **state)
{
    (void)state;
    struct sysclock clock = {.ticks_per_s = 100};
    struct timex kernel = {.tick = 10000, .status = STA_UNSYNC, .maxerror = 16000000};
    assert_below(sysclock_interpret(&clock, &kernel, TIME_ERROR).error_ns, -1);
    kernel.maxerror = 2500;
    assert_near(sysclock_interpret(&clock, &kernel, TIME_ERROR).error_ns, 2.5e6, 0);
}

static void a_leap_is_announced_until_it_happens(void **state)
{
    (void)state;
    const int states[][3] = {{TIME_INS, TIME_OOP, TIME_WAIT}, {TIME_ERROR, TIME_ERROR, TIME_ERROR}};
    for (size_t i = 0; i < 2; i++) {
        struct sysclock clock = {.ticks_per_s = 100};
        struct timex kernel = {.tick = 10000, .status = STA_INS, .tai = 37};
        assert_int_equal(sysclock_interpret(&clock, &kernel, states[i][0]).leap, LEAP_INSERT);
        assert_int_equal(sysclock_interpret(&clock, &kernel, states[i][0]).leap, LEAP_INSERT);
        kernel.tai = 38;
        assert_int_equal(sysclock_interpret(&clock, &kernel, states[i][1]).leap, LEAP_NONE);
        assert_int_equal(sysclock_interpret(&clock, &kernel, states[i][2]).leap, LEAP_NONE);
        kernel.status = STA_DEL;
        assert_int_equal(sysclock_interpret(&clock, &kernel, states[i][0]).leap, LEAP_DELETE);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rates_split_into_tick_and_frequency),
        cmocka_unit_test(an_unreported_tick_is_nominal),
        cmocka_unit_test(the_pll_offset_gives_this_seconds_slew),
        cmocka_unit_test(steps_have_a_positive_fraction),
        cmocka_unit_test(status_and_errors_follow_the_action),
        cmocka_unit_test(the_kernels_error_counts_only_below_16_s),
        cmocka_unit_test(a_leap_is_announced_until_it_happens),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
