/* The simulated hosts themselves: their kernels, RTCs, power cuts, pauses and snapshots. */
#include <stdio.h>

#include "lab.h"

static struct lab *open_pair(const char *more)
{
    char scenario[512];
    snprintf(scenario, sizeof scenario, "'mesh': 'chain:2', %s", more);
    return lab_open(scenario, ALGORITHM_BP, 1);
}

static void the_pll_slews_an_eighth_of_the_rest_each_second(void **state)
{
    (void)state;
    struct lab *lab = open_pair("'events': [{'at': 10.5, 'event': 'pll', 'node': 1, 'by': 0.05}]");
    lab_run(lab, 11);
    assert_near(lab_error_ns(lab, 1), 0, 1);
    lab_run(lab, 11.5);
    assert_near(lab_error_ns(lab, 1), 50 * MS / 8 / 2, 10);
    lab_run(lab, 19);
    assert_near(lab_error_ns(lab, 1), 50 * MS * (1 - pow(7.0 / 8, 8)), 0.2 * MS);
    lab_do(lab, EVENT_PLL, 1, 1e-3);
    assert_near(lab_host(lab, 1)->machine.rate_ppm, 1e3 * 8.53 / 1024, 0.1);
    lab_close(lab);
}

static void a_step_empties_the_pll_and_unsynchronizes_the_kernel(void **state)
{
    (void)state;
    struct lab *lab =
        open_pair("'events': [{'at': 1, 'event': 'synchronized', 'node': 1, 'error': 0.002}]");
    lab_run(lab, 10.5);
    assert_near(host_read_clock(&lab->world, 0).error_ns, 2 * MS, 1);
    lab_do(lab, EVENT_PLL, 1, 0.05);
    lab_do(lab, EVENT_STEP, 1, 3);
    lab_run(lab, 20);
    assert_near(lab_error_ns(lab, 1), 3e9, 1);
    assert_true(host_read_clock(&lab->world, 0).error_ns < 0);
    lab_do(lab, EVENT_NTP_STEP, 1, 0);
    assert_near(lab_error_ns(lab, 1), 0, 1);
    assert_true(host_read_clock(&lab->world, 0).error_ns >= 0);
    lab_close(lab);
}

static void a_fast_slew_ends_by_itself(void **state)
{
    (void)state;
    struct lab *lab = open_pair("'events': [{'at': 1, 'event': 'fast_slew', 'node': 1, 'by': -1}]");
    lab_run(lab, 7);
    assert_near(host_read_clock(&lab->world, 0).rate_ppm, -83333, 1);
    lab_run(lab, 30);
    assert_near(lab_error_ns(lab, 1), -1e9, 2);
    lab_close(lab);
}

static void a_host_boots_by_its_rtc_with_the_state_last_written(void **state)
{
    (void)state;
    struct lab *lab = open_pair("'events': [{'at': 0, 'event': 'rtc', 'node': 2, 'error': -7200},"
                                "{'at': 0, 'event': 'no_rtc', 'node': 1}]");
    lab_run(lab, 600);
    lab_do(lab, EVENT_POWER_OFF, 1, 0);
    lab_do(lab, EVENT_POWER_OFF, 2, 0);
    assert_true(lab_host(lab, 2)->memory.has_skew);
    assert_within(ns_seconds(lab_host(lab, 2)->memory.date_ns, WORLD_EPOCH_NS), 0, 300);
    lab_do(lab, EVENT_START, 1, 0);
    lab_do(lab, EVENT_START, 2, 0);
    assert_within(host_read_clock(&lab->world, 0).system_ns, 0, 60e9);
    assert_near(lab_error_ns(lab, 2), -7200e9, 0.5e9);
    lab_close(lab);
}

static void a_pause_stops_every_clock(void **state)
{
    (void)state;
    struct lab *lab = open_pair("'events': [{'at': 20, 'event': 'pause', 'node': 1, 'for': 5}]");
    lab_run(lab, 26);
    assert_near(lab_error_ns(lab, 1), -5e9, 1);
    assert_near(ns_seconds(host_read_clock(&lab->world, 0).now_ns, WORLD_EPOCH_NS), 21, 1e-6);
    lab_close(lab);
}

static void a_slew_that_is_asked_for_during_a_pause_begins_after_it(void **state)
{
    (void)state;
    struct lab *lab = open_pair("'events': [{'at': 20, 'event': 'fast_slew', 'node': 1, 'by': 1}]");
    lab_run(lab, 10);
    lab_do(lab, EVENT_PAUSE, 1, 20);
    lab_run(lab, 36);
    assert_near(lab_error_ns(lab, 1), -19.5e9, 1 * MS);
    lab_close(lab);
}

static void a_restored_daemon_is_as_it_was(void **state)
{
    (void)state;
    struct lab *lab = open_pair("'events': [{'at': 50, 'event': 'snapshot', 'node': 2},"
                                "{'at': 60, 'event': 'restart', 'node': 2},"
                                "{'at': 80, 'event': 'restore', 'node': 2}]");
    lab_run(lab, 50);
    const struct node_status then = lab_status(lab, 2);
    lab_run(lab, 80);
    const struct node_status now = lab_status(lab, 2);
    assert_int_equal(now.network_ns, then.network_ns);
    assert_int_equal(now.counters[COUNT_SENT], then.counters[COUNT_SENT]);
    assert_near(lab_error_ns(lab, 2), -30e9, 10 * US);
    lab_close(lab);
}

static void delayed_reads_keep_their_stamps(void **state)
{
    (void)state;
    struct lab *lab = open_pair("'delayed_reads': true");
    lab_run(lab, 100);
    size_t waiting = 0;
    for (int tenth = 1; tenth <= 1000; tenth++) {
        lab_expect_together(lab, 100 + 0.1 * tenth, 3 * US);
        waiting += lab_host(lab, 2)->unread.count > 0;
    }
    assert_within(waiting, 50, 950);
    lab_close(lab);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_pll_slews_an_eighth_of_the_rest_each_second),
        cmocka_unit_test(a_step_empties_the_pll_and_unsynchronizes_the_kernel),
        cmocka_unit_test(a_fast_slew_ends_by_itself),
        cmocka_unit_test(a_host_boots_by_its_rtc_with_the_state_last_written),
        cmocka_unit_test(a_pause_stops_every_clock),
        cmocka_unit_test(a_slew_that_is_asked_for_during_a_pause_begins_after_it),
        cmocka_unit_test(a_restored_daemon_is_as_it_was),
        cmocka_unit_test(delayed_reads_keep_their_stamps),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
