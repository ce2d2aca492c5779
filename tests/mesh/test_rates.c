/* A master's slews, and the rates that clocks are started, held over and left at. */
#include <stdio.h>

#include "lab.h"

#define TRIANGLE "'mesh': 'full:3', 'delayed_reads': true"
#define WIFI                                                                                       \
    "'delay': {'base': 1e-3, 'exponential': 1e-3, 'tail_probability': 0.1, 'tail_exponential': "   \
    "0.02}"

static double true_skew_ppm(struct lab *lab, size_t node)
{
    return lab_host(lab, node)->machine.oscillator.rate * 1e6;
}

/* How fast the node's system clock runs against true time, over the next seconds. */
static double drift_ppm(struct lab *lab, size_t node, double seconds)
{
    const double before_ns = lab_error_ns(lab, node);
    lab_run(lab, (double)lab->world.now_ns * 1e-9 + seconds);
    return (lab_error_ns(lab, node) - before_ns) * 1e-3 / seconds;
}

/* What a released master or relay sends. */
static void say_nothing_of_slews(struct packet *packet)
{
    for (size_t i = 0; i < packet->belief.advert_count; i++) {
        packet->belief.adverts[i].claim.slew_bound_ppb = 0;
        packet->belief.adverts[i].route.slew_ppb = 0;
    }
}

static struct lab *open_triangle(void **state, uint64_t seed, bool announces)
{
    struct lab *lab = lab_open(TRIANGLE, lab_algorithm(state), seed);
    lab->liar = 1;
    lab->tamper = announces ? NULL : say_nothing_of_slews;
    return lab;
}

static void a_slew_at_the_start_is_never_stored(void **state)
{
    const double slews_ppm[] = {83333, -83333, 900, -300};
    for (size_t i = 0; i < 16; i++) {
        struct lab *lab = open_triangle(state, i, i % 2 == 0);
        lab_do(lab, EVENT_SLEW, 1, slews_ppm[i / 2 % 4]);
        lab_run(lab, 8);
        lab_do(lab, EVENT_SLEW, 1, 0);
        lab_run(lab, i < 8 ? 23 : 100);
        for (size_t node = 1; node <= 3; node++) {
            lab_do(lab, EVENT_POWER_OFF, node, 0);
        }
        lab_do(lab, EVENT_START, 2, 0);
        lab_run(lab, 130);
        assert_near(drift_ppm(lab, 2, 30), 0, i < 8 ? fabs(true_skew_ppm(lab, 2)) + 0.1 : 0.5);
        lab_close(lab);
    }
}

static void a_long_slew_does_not_get_into_holdover(void **state)
{
    const double slews_ppm[] = {83333, -400, 50, -8};
    for (size_t i = 0; i < 8; i++) {
        struct lab *lab = open_triangle(state, i, i % 2 == 0);
        lab_run(lab, 100);
        lab_do(lab, EVENT_SLEW, 1, slews_ppm[i / 2]);
        lab_run(lab, 460);
        lab_do(lab, EVENT_SLEW, 1, 0);
        lab_run(lab, 520);
        lab_do(lab, EVENT_STOP, 1, 0);
        lab_watch(lab);
        lab_run(lab, 1120);
        assert_below(lab->worst.error_ns, 100 * US);
        assert_int_equal(lab->worst.beyond_bound, 0);
        lab_close(lab);
    }
}

static void an_agent_is_calibrated_in_the_middle_of_a_slew(void **state)
{
    struct lab *lab = lab_open("'mesh': 'chain:4'", lab_algorithm(state), 1);
    lab_do(lab, EVENT_FAST_SLEW, 1, 10);
    lab_run(lab, 100);
    lab_do(lab, EVENT_STOP, 4, 0);
    lab_do(lab, EVENT_POWER_OFF, 1, 0);
    lab_run(lab, 115);
    lab_watch(lab);
    assert_near(lab_host(lab, 4)->memory.skew_ppm, true_skew_ppm(lab, 4), 0.2);
    assert_near(drift_ppm(lab, 4, 30), 0, 0.2);
    assert_near(drift_ppm(lab, 3, 30), 0, 0.2);
    assert_int_equal(lab->worst.beyond_bound, 0);
    lab_close(lab);
}

static void a_lasting_change_of_the_masters_rate_is_adopted(void **state)
{
    struct lab *lab = open_triangle(state, 1, true);
    lab_run(lab, 100);
    lab_do(lab, EVENT_SLEW, 1, 20);
    lab_run(lab, 400);
    assert_below(lab_status(lab, 2).error_bound_ns, 80 * US);
    lab_do(lab, EVENT_STOP, 1, 0);
    lab_run(lab, 420);
    assert_near(drift_ppm(lab, 2, 100), 20, 0.2);
    lab_close(lab);
}

static void the_first_master_calibrates_a_mesh_at_once(void **state)
{
    struct lab *lab = open_triangle(state, 1, true);
    lab_do(lab, EVENT_SLEW, 1, 90);
    lab_link(lab, EVENT_FAIL, 1, 2, false, 0);
    lab_link(lab, EVENT_FAIL, 1, 3, false, 0);
    lab_run(lab, 300);
    lab_link(lab, EVENT_MEND, 1, 2, false, 0);
    lab_run(lab, 350);
    lab_do(lab, EVENT_STOP, 2, 0);
    assert_true(lab_host(lab, 2)->memory.calibrated);
    assert_near(drift_ppm(lab, 2, 10), 90, 0.3);
    lab_close(lab);
}

static void a_rough_rate_is_not_stored(void **state)
{
    for (uint64_t seed = 0; seed < 20; seed++) {
        struct lab *lab = lab_open(TRIANGLE ", " WIFI, lab_algorithm(state), seed);
        const struct node_memory *memory = &lab_host(lab, 2)->memory;
        lab_run(lab, 35);
        assert_true(!memory->has_skew || fabs(memory->skew_ppm - true_skew_ppm(lab, 2)) < 1);
        lab_run(lab, 700);
        assert_true(memory->has_skew);
        assert_near(memory->skew_ppm, true_skew_ppm(lab, 2), 1);
        lab_close(lab);
    }
}

static void a_link_that_fails_young_leaves_no_wild_rate(void **state)
{
    for (uint64_t seed = 0; seed < 8; seed++) {
        struct lab *lab =
            lab_open("'mesh': 'chain:2', 'delay': {'base': 0.01, 'exponential': 0.01}",
                     lab_algorithm(state), seed);
        lab_run(lab, 1.5);
        lab_link(lab, EVENT_FAIL, 1, 2, false, 0);
        for (int second = 2; second < 20; second++) {
            lab_run(lab, second);
            assert_false(fabs(lab_status(lab, 2).skew_ppm) > 200);
        }
        assert_near(drift_ppm(lab, 2, 30), true_skew_ppm(lab, 2), 0.1);
        lab_close(lab);
    }
}

static void a_slew_causes_no_step_and_stays_within_the_bound(void **state)
{
    static const struct {
        enum event_kind kind;
        double by;
    } slews[] = {{EVENT_PLL, 0.05},
                 {EVENT_PLL, -0.4},
                 {EVENT_PLL, 0.002},
                 {EVENT_FAST_SLEW, -2},
                 {EVENT_FAST_SLEW, 0.6}};
    for (size_t i = 0; i < 10; i++) {
        struct lab *lab = lab_open(SIX_NODES ", 'step': 'always', 'delayed_reads': true",
                                   lab_algorithm(state), i);
        const double start = 100 + 0.37 * (double)i;
        lab_run(lab, start);
        lab_do(lab, slews[i / 2].kind, 1, slews[i / 2].by);
        lab_run(lab, start + 5);
        lab_watch(lab);
        for (int tenth = 50; tenth < 1200; tenth += 3) {
            lab_run(lab, start + 0.1 * tenth);
        }
        assert_int_equal(lab->worst.beyond_bound, 0);
        assert_int_equal(lab->worst.unsynchronized, 0);
        assert_int_equal(lab_logged(lab, "was stepped") + lab_logged(lab, "set aside"), 0);
        assert_int_equal(lab_steps(lab), 5);
        lab_expect_together(lab, start + 150, 3 * US);
        lab_close(lab);
    }
}

static void a_real_step_during_a_slew_is_still_made(void **state)
{
    struct lab *lab = lab_open(TRIANGLE ", 'step': 'always'", lab_algorithm(state), 1);
    lab_run(lab, 60);
    lab_do(lab, EVENT_FAST_SLEW, 1, 5);
    lab_run(lab, 80);
    lab_do(lab, EVENT_STEP, 1, 30);
    lab_run(lab, 90);
    assert_int_equal(lab_host(lab, 2)->steps, 2);
    assert_below(lab_spread_ns(lab), MS);
    lab_close(lab);
}

static void the_slew_of_a_killed_daemon_ends_at_its_restart(void **state)
{
    const double max_slews_ppm[] = {50000, 300};
    for (size_t i = 0; i < 2; i++) {
        struct lab *lab = lab_open("'mesh': 'chain:2', 'step': 'never'", lab_algorithm(state), 1);
        lab_host(lab, 2)->config.max_slew_ppm = max_slews_ppm[i];
        lab_do(lab, EVENT_STEP, 2, -100);
        lab_run(lab, 10);
        lab_do(lab, EVENT_KILL, 2, 0);
        lab_do(lab, EVENT_STOP, 1, 0);
        assert_false(lab_host(lab, 2)->memory.has_skew);
        assert_near(drift_ppm(lab, 2, 2), max_slews_ppm[i], 10);
        lab_do(lab, EVENT_START, 2, 0);
        assert_near(drift_ppm(lab, 2, 30), true_skew_ppm(lab, 2), 0.1);
        lab_close(lab);
    }
}

static void the_calibration_of_an_earlier_daemon_is_kept(void **state)
{
    struct lab *lab = lab_open("'mesh': 'chain:2', 'loss': 1", lab_algorithm(state), 1);
    lab_do(lab, EVENT_SLEW, 2, -true_skew_ppm(lab, 2));
    assert_near(drift_ppm(lab, 2, 30), 0, 0.1);
    lab_close(lab);
}

static void an_absurd_stored_rate_is_not_obeyed(void **state)
{
    struct lab *lab = lab_open("'mesh': 'chain:2', 'loss': 1", lab_algorithm(state), 1);
    lab_host(lab, 2)->memory =
        (struct node_memory){.has_skew = true, .calibrated = true, .skew_ppm = -76871};
    assert_near(drift_ppm(lab, 2, 30), true_skew_ppm(lab, 2), 0.1);
    assert_int_equal(lab_logged(lab, "node2: the stored skew"), 1);
    lab->scenario.loss = 0;
    lab_run(lab, 150);
    assert_near(lab_host(lab, 2)->memory.skew_ppm, true_skew_ppm(lab, 2), 0.5);
    lab_close(lab);
}

int main(int argc, char **argv)
{
    const struct CMUnitTest tests[] = {
        LAB_TEST(a_slew_at_the_start_is_never_stored),
        LAB_TEST(a_long_slew_does_not_get_into_holdover),
        LAB_TEST(an_agent_is_calibrated_in_the_middle_of_a_slew),
        LAB_TEST(a_lasting_change_of_the_masters_rate_is_adopted),
        LAB_TEST(the_first_master_calibrates_a_mesh_at_once),
        LAB_TEST(a_rough_rate_is_not_stored),
        LAB_TEST(a_link_that_fails_young_leaves_no_wild_rate),
        LAB_TEST(a_slew_causes_no_step_and_stays_within_the_bound),
        LAB_TEST(a_real_step_during_a_slew_is_still_made),
        LAB_TEST(the_slew_of_a_killed_daemon_ends_at_its_restart),
        LAB_TEST(the_calibration_of_an_earlier_daemon_is_kept),
        LAB_TEST(an_absurd_stored_rate_is_not_obeyed),
    };
    cmocka_set_test_filter(argc > 1 ? argv[1] : NULL);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
