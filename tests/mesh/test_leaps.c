/* Leap seconds, on kernels that make them a tick after midnight and only if the flag is still set.
 */
#include "lab.h"

/* The master's clock is put this far ahead, so that its midnight comes at MIDNIGHT_S. */
#define AHEAD_S 3500.5
#define MIDNIGHT_S 99.5

static struct lab *open_before_midnight(const char *scenario, void **state, uint64_t seed,
                                        int added_s)
{
    struct lab *lab = lab_open(scenario, lab_algorithm(state), seed);
    lab_host(lab, 1)->machine.tai_offset_s = 37;
    lab_do(lab, EVENT_STEP, 1, AHEAD_S);
    lab_do(lab, EVENT_LEAP, 1, added_s);
    return lab;
}

static void expect_leapt(struct lab *lab, size_t node, double ahead_s, int added_s)
{
    assert_near(lab_error_ns(lab, node), (ahead_s - added_s) * 1e9, 10 * US);
    assert_int_equal(lab_status(lab, node).tai_offset_s, 37 + added_s);
    assert_int_equal(lab_host(lab, node)->machine.tai_offset_s, 37 + added_s);
    assert_int_equal(lab_host(lab, node)->machine.leap, LEAP_NONE);
    assert_int_equal(lab_count(lab, COUNT_LINK_RESET) + lab_count(lab, COUNT_RIVAL), 0);
}

static void a_leap_second_disturbs_nothing(void **state)
{
    for (uint64_t seed = 0; seed < 8; seed++) {
        const int added_s = seed % 2 == 0 ? 1 : -1;
        const bool master_lives = seed < 6;
        struct lab *lab =
            open_before_midnight(SIX_NODES ", 'step': 'always'", state, seed, added_s);
        lab_run(lab, 50);
        assert_int_equal(lab_host(lab, 6)->machine.leap, added_s > 0 ? LEAP_INSERT : LEAP_DELETE);
        if (!master_lives) {
            lab_do(lab, EVENT_STOP, 1, 0);
        }
        lab_watch(lab);
        lab_run(lab, 150);
        assert_below(lab->worst.error_ns, master_lives ? 2 * US : 10 * US);
        assert_int_equal(lab->worst.beyond_bound, 0);
        expect_leapt(lab, 6, AHEAD_S, added_s);
        assert_int_equal(lab_steps(lab), 5);
        assert_int_equal(lab_logged(lab, "set aside") + lab_logged(lab, "was stepped"), 0);
        lab_close(lab);
    }
}

/* The agent's own midnight then comes up to seconds before or after the master's. */
static void an_agent_that_is_slewing_at_midnight_ends_up_right(void **state)
{
    /* The master is stepped 10 s before midnight, and the agents slew half a second meanwhile. */
    const double steps_s[] = {0.52, -0.52, 0.9, -0.9, 1.4, -1.4, 1.6, -1.6, 4, -4};
    for (size_t i = 0; i < 20; i++) {
        const int added_s = i % 2 == 0 ? 1 : -1;
        const double step_s = steps_s[i / 2];
        struct lab *lab = open_before_midnight("'mesh': 'chain:3'", state, i, added_s);
        lab_run(lab, MIDNIGHT_S - 10 - step_s);
        lab_do(lab, EVENT_STEP, 1, step_s);
        lab_run(lab, MIDNIGHT_S + 3);
        const double behind_ns = lab_error_ns(lab, 1) - lab_error_ns(lab, 3);
        assert_near(lab_status(lab, 3).phase_ns, -behind_ns, 100 * US);
        if (fabs(step_s) < 1) {
            assert_below(fabs(behind_ns), 0.4e9);
        }
        lab_run(lab, 230);
        expect_leapt(lab, 3, AHEAD_S + step_s, added_s);
        assert_int_equal(lab_steps(lab), 2);
        lab_close(lab);
    }
}

static void an_observer_knows_at_once_whether_its_kernel_has_leapt(void **state)
{
    for (int warned = 0; warned <= 1; warned++) {
        struct lab *lab = open_before_midnight("'mesh': 'chain:2'", state, 1, 1);
        lab_run(lab, 50);
        lab_host(lab, 2)->config.steer = false;
        lab_reload(lab, 2);
        lab_do(lab, EVENT_LEAP, 2, warned);
        for (int tenth = 1; tenth < 50; tenth++) {
            world_run(&lab->world, MIDNIGHT_S + 0.1 * tenth);
            assert_near(lab_status(lab, 2).phase_ns, warned ? 0 : 1e9, 100 * US);
        }
        lab_close(lab);
    }
}

static void a_leap_warning_does_not_outlive_its_leap(void **state)
{
    struct lab *lab = open_before_midnight("'mesh': 'chain:12'", state, 1, 1);
    lab_run(lab, MIDNIGHT_S - 0.5);
    lab_do(lab, EVENT_STOP, 1, 0);
    lab_run(lab, 200);
    for (size_t node = 2; node <= 12; node++) {
        assert_int_equal(lab_host(lab, node)->machine.leap, LEAP_NONE);
        assert_near(lab_error_ns(lab, node), (AHEAD_S - 1) * 1e9, 50 * US);
    }
    lab_close(lab);
}

static void the_kernel_leaps_only_if_its_flag_outlasts_midnight(void **state)
{
    (void)state;
    for (int held_ms = 1; held_ms <= 9; held_ms += 8) {
        struct machine machine;
        machine_init(&machine, NS_PER_DAY - 5 * NS_PER_S, 0, 0);
        machine_set_leap(&machine, 0, LEAP_INSERT);
        machine_set_leap(&machine, 5 * NS_PER_S + held_ms * NS_PER_MS, LEAP_NONE);
        assert_int_equal(machine_read(&machine, 6 * NS_PER_S).system_ns,
                         NS_PER_DAY + (held_ms == 1 ? NS_PER_S : 0));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LAB_TEST(a_leap_second_disturbs_nothing),
        LAB_TEST(an_agent_that_is_slewing_at_midnight_ends_up_right),
        LAB_TEST(an_observer_knows_at_once_whether_its_kernel_has_leapt),
        LAB_TEST(a_leap_warning_does_not_outlive_its_leap),
        cmocka_unit_test(the_kernel_leaps_only_if_its_flag_outlasts_midnight),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
