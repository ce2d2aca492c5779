/* The servo, and what a node keeps across restarts and suspends. */
#include <errno.h>
#include <stdio.h>

#include "base/numbers.h"
#include "lab.h"

static const double year = 365.25 * 86400;

static void results_do_not_depend_on_the_date(void **state)
{
    double errors_ns[3];
    for (size_t i = 0; i < 3; i++) {
        struct lab *lab = lab_open(SIX_NODES, lab_algorithm(state), 1);
        /* Whether changes fit a short packet depends on the digits, and shifts the random delays.
         */
        lab->whole_packets = true;
        for (size_t node = 1; node <= 6 && i > 0; node++) {
            lab_do(lab, EVENT_STEP, node, i == 1 ? 40 * year : 25 * year * ((double)node - 3));
        }
        lab_run(lab, 100);
        errors_ns[i] = ns_between(host_read_clock(&lab->world, 5).system_ns,
                                  host_read_clock(&lab->world, 0).system_ns);
        assert_near(errors_ns[i], errors_ns[0], 2);
        assert_near(lab_status(lab, 6).skew_ppm, lab_host(lab, 6)->machine.oscillator.rate * 1e6,
                    0.05);
        assert_int_equal(lab_steps(lab), 5);
        lab_close(lab);
    }
}

static void never_means_a_bounded_slew(void **state)
{
    struct lab *lab = lab_open("'mesh': 'chain:2', 'step': 'never'", lab_algorithm(state), 1);
    lab_host(lab, 2)->config.max_slew_ppm = 500;
    lab_do(lab, EVENT_STEP, 2, 0.05 - lab_error_ns(lab, 2) * 1e-9);
    lab_run(lab, 5);
    assert_near(lab_status(lab, 2).slew_left_s, 96, 3);
    for (int second = 6; second < 120; second++) {
        const double before_ns = lab_error_ns(lab, 2);
        lab_run(lab, second);
        assert_within(lab_error_ns(lab, 2) - before_ns, -505 * US, 5 * US);
    }
    lab_expect_together(lab, 150, 3 * US);
    assert_int_equal(lab_steps(lab), 0);
    lab_close(lab);
}

static void a_step_can_be_asked_for(void **state)
{
    struct lab *lab = lab_open("'mesh': 'chain:2', 'step': 'never'", lab_algorithm(state), 2);
    lab_run(lab, 0.1);
    assert_int_equal(node_request_step(lab_host(lab, 1)->node), -EPERM);
    assert_int_equal(node_request_step(lab_host(lab, 2)->node), -EAGAIN);
    lab_run(lab, 5);
    assert_int_equal(node_request_step(lab_host(lab, 2)->node), 0);
    host_serve(&lab->world, 1);
    assert_near(lab_error_ns(lab, 2), 0, 10 * US);
    assert_int_equal(lab_steps(lab), 1);
    lab_close(lab);
}

static void stopping_in_mid_slew_leaves_the_best_rate(void **state)
{
    struct lab *lab = lab_open("'mesh': 'chain:2', 'step': 'never'", lab_algorithm(state), 1);
    lab_do(lab, EVENT_STEP, 2, 100);
    lab_run(lab, 60);
    lab_do(lab, EVENT_STOP, 2, 0);
    const double before_ns = lab_error_ns(lab, 2);
    lab_run(lab, 160);
    assert_near(lab_error_ns(lab, 2), before_ns, 10 * US);
    lab_close(lab);
}

static void observing_leaves_the_clock_alone(void **state)
{
    struct lab *lab = lab_open("'mesh': 'chain:2'", lab_algorithm(state), 1);
    lab_host(lab, 2)->config.steer = false;
    lab_run(lab, 60);
    assert_true(lab_host(lab, 2)->machine.system.rate == 0 && lab_steps(lab) == 0);
    assert_near(lab_status(lab, 2).phase_ns, lab_error_ns(lab, 2), 3 * US);
    assert_int_equal(lab_status(lab, 2).state, STATE_SYNCHRONIZED);
    lab_close(lab);
}

static void a_rival_is_reported_and_moves_nobody_else(void **state)
{
    struct lab *lab = lab_open(SIX_NODES, lab_algorithm(state), 1);
    lab_run(lab, 60);
    assert_false(lab_status(lab, 2).rival);
    lab->exempt = 2;
    lab_do(lab, EVENT_SLEW, 2, 200);
    lab_expect_together(lab, 70, 2 * US);
    lab_do(lab, EVENT_STEP, 2, 0.5);
    lab_expect_together(lab, 90, 2 * US);
    assert_true(lab_status(lab, 2).rival);
    assert_within(lab_logged(lab, "node2: another program"), 1, 2);
    lab->exempt = 0;
    lab_expect_together(lab, 200, 2 * US);
    assert_false(lab_status(lab, 2).rival);
    assert_int_equal(lab_steps(lab), 5);
    lab_close(lab);
}

static void a_node_rejoins_after_a_suspend(void **state)
{
    for (uint64_t seed = 0; seed < 4; seed++) {
        struct lab *lab = lab_open(SIX_NODES, lab_algorithm(state), seed);
        lab_host(lab, 4)->config.step = seed % 2 == 0 ? STEP_FIRST : STEP_ALWAYS;
        lab_run(lab, 60);
        lab->exempt = 4;
        lab_do(lab, EVENT_SUSPEND, 4, seed < 2 ? 2 : 200);
        lab_expect_together(lab, seed < 2 ? 77 : 275, 5 * US);
        lab->exempt = 0;
        lab_expect_together(lab, 300, 5 * US);
        assert_int_equal(lab_host(lab, 4)->steps, 1 + seed % 2);
        assert_int_equal(lab_count(lab, COUNT_RIVAL), 0);
        lab_close(lab);
    }
}

static void the_right_to_step_waits_for_the_network(void **state)
{
    struct lab *lab = lab_open("'mesh': 'chain:2', 'loss': 1", lab_algorithm(state), 1);
    lab_run(lab, 1000);
    lab->scenario.loss = 0;
    lab_run(lab, 1004);
    lab_expect_together(lab, 1020, 10 * US);
    assert_int_equal(lab_steps(lab), 1);
    lab_close(lab);
}

static void a_warm_start_converges_faster(void **state)
{
    double squares[2] = {0, 0};
    for (uint64_t run = 0; run < 40; run++) {
        struct lab *lab =
            lab_open("'mesh': 'chain:2', 'delay': {'base': 5e-4, 'exponential': 3e-4}",
                     lab_algorithm(state), run / 2);
        const double skew_ppm = lab_host(lab, 2)->machine.oscillator.rate * 1e6;
        if (run % 2 == 1) {
            lab_host(lab, 2)->memory = (struct node_memory){
                .has_skew = true, .calibrated = true, .skew_ppm = skew_ppm + 0.3};
        }
        for (int second = 12; second < 20; second++) {
            lab_run(lab, second);
            squares[run % 2] += square(lab_error_ns(lab, 2));
        }
        lab_close(lab);
    }
    assert_below(sqrt(squares[1] / squares[0]), 0.6);
}

static void after_a_restart_the_skew_is_known_at_once(void **state)
{
    for (uint64_t seed = 1; seed <= 5; seed++) {
        struct lab *lab =
            lab_open("'mesh': 'chain:2', 'delay': {'base': 2e-5, 'exponential': 3e-6}",
                     lab_algorithm(state), seed);
        lab_run(lab, 200);
        lab_do(lab, EVENT_RESTART, 2, 0);
        lab_run(lab, 202);
        assert_near(lab_status(lab, 2).skew_ppm, lab_host(lab, 2)->machine.oscillator.rate * 1e6,
                    0.05);
        lab_close(lab);
    }
}

static void a_wrong_stored_rate_does_no_harm(void **state)
{
    struct lab *lab = lab_open(SIX_NODES, lab_algorithm(state), 1);
    lab_host(lab, 2)->memory =
        (struct node_memory){.has_skew = true, .calibrated = true, .skew_ppm = 250};
    lab_run(lab, 20);
    lab_expect_together(lab, 60, 4 * US);
    lab_close(lab);
}

static void the_stored_date_lifts_a_mesh_but_never_overrules_utc(void **state)
{
    const int64_t date_ns = WORLD_EPOCH_NS + 10 * NS_PER_DAY;
    const char *const scenarios[] = {SIX_NODES ", 'masters': []", SIX_NODES,
                                     SIX_NODES ", 'loss': 1"};
    for (size_t i = 0; i < 3; i++) {
        struct lab *lab = lab_open(scenarios[i], lab_algorithm(state), 1);
        for (size_t node = i == 0 ? 1 : 2; node <= 6; node++) {
            lab_do(lab, EVENT_STEP, node, -56 * year);
        }
        lab_host(lab, 5)->memory.date_ns = date_ns;
        lab_do(lab, i == 1 ? EVENT_SYNCHRONIZED : EVENT_UNSYNCHRONIZED, 1, 0.01);
        lab_run(lab, 25);
        assert_near(lab_error_ns(lab, 5), i == 1 ? 0 : 10 * NS_PER_DAY, i == 1 ? 5 * US : 5e9);
        assert_int_equal(lab_host(lab, 5)->steps, 1);
        lab_do(lab, EVENT_STOP, 5, 0);
        assert_int_equal(lab_host(lab, 5)->memory.date_ns >= date_ns, i != 1);
        lab_close(lab);
    }
}

static void a_seed_gives_the_same_run(void **state)
{
    double errors_ns[3];
    for (uint64_t i = 0; i < 3; i++) {
        struct lab *lab = lab_open(SIX_NODES, lab_algorithm(state), i / 2);
        lab_run(lab, 30);
        errors_ns[i] = lab_error_ns(lab, 6);
        lab_close(lab);
    }
    assert_true(errors_ns[0] == errors_ns[1] && errors_ns[1] != errors_ns[2]);
}

static void the_status_is_passed_on_once_an_interval(void **state)
{
    const double intervals_s[] = {0.125, 0.5, 1, 2, 16};
    for (size_t i = 0; i < 10; i++) {
        const double interval_s = intervals_s[i / 2];
        char scenario[128];
        snprintf(scenario, sizeof scenario, "'mesh': '%s', 'interval': %g, 'delayed_reads': true",
                 i % 2 == 0 ? "chain:2" : "full:4", interval_s);
        struct lab *lab = lab_open(scenario, lab_algorithm(state), i);
        lab_run(lab, 100);
        lab_host(lab, 2)->updates = 0;
        lab_run(lab, 100 + 120 * interval_s);
        assert_near(lab_host(lab, 2)->updates, 120, 1);
        lab_close(lab);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LAB_TEST(results_do_not_depend_on_the_date),
        LAB_TEST(never_means_a_bounded_slew),
        LAB_TEST(a_step_can_be_asked_for),
        LAB_TEST(stopping_in_mid_slew_leaves_the_best_rate),
        LAB_TEST(observing_leaves_the_clock_alone),
        LAB_TEST(a_rival_is_reported_and_moves_nobody_else),
        LAB_TEST(a_node_rejoins_after_a_suspend),
        LAB_TEST(the_right_to_step_waits_for_the_network),
        LAB_TEST(a_warm_start_converges_faster),
        LAB_TEST(after_a_restart_the_skew_is_known_at_once),
        LAB_TEST(a_wrong_stored_rate_does_no_harm),
        LAB_TEST(the_stored_date_lifts_a_mesh_but_never_overrules_utc),
        LAB_TEST(the_status_is_passed_on_once_an_interval),
        LAB_TEST(a_seed_gives_the_same_run),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
