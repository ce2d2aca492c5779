/* Masters with and without the date, and what their agents make of them. */
#include "dates.h"

static struct master_status master_seen(struct lab *lab, size_t node, const char *name)
{
    const struct node_status status = lab_status(lab, node);
    for (size_t i = 0; i < status.master_count; i++) {
        if (strcmp(status.masters[i].name, name) == 0) {
            return status.masters[i];
        }
    }
    fail_msg("node %zu has not heard of %s", node, name);
    return status.masters[0];
}

static void expect_right(struct lab *lab, double until, double limit_ns)
{
    lab_expect_together(lab, until, limit_ns);
    assert_near(lab_error_ns(lab, lab->exempt == 2 ? 3 : 2), 0, limit_ns);
}

static void after_a_power_cut_the_lab_is_right_soon_after_its_master(void **state)
{
    const double errors[] = {-3 * HOUR, -300, IN_1970, 11 * YEAR};
    for (uint64_t seed = 0; seed < 16; seed++) {
        struct lab *lab = lab_open(TRIANGLE, lab_algorithm(state), seed);
        for (size_t node = 1; node <= 3; node++) {
            set_clock(lab, node, errors[seed % 4] + (double)node);
            if (seed & 4) {
                store_date(lab, node, -600);
            }
        }
        const double ntp_at = seed & 8 ? 200 : 12;
        lab_run(lab, ntp_at);
        lab_do(lab, EVENT_NTP_STEP, 1, 0);
        lab_run(lab, ntp_at + 4);
        expect_right(lab, ntp_at + 20, 20 * US);
        assert_near(stored_date(lab, 3), ntp_at + 20, 1.1);
        lab_close(lab);
    }
}

static void the_step_for_utc_is_made_once(void **state)
{
    struct lab *lab = lab_open(TRIANGLE, lab_algorithm(state), 1);
    set_clock(lab, 1, -HOUR);
    lab_run(lab, 20);
    lab_do(lab, EVENT_NTP_STEP, 1, 0);
    lab_run(lab, 40);
    lab_do(lab, EVENT_STEP, 1, 2);
    lab_run(lab, 45);
    lab_do(lab, EVENT_NTP_STEP, 1, 0);
    lab_run(lab, 60);
    expect_right(lab, 70, 5 * US);
    assert_int_equal(lab_host(lab, 2)->steps, 2);
    lab_close(lab);
}

static void a_master_behind_the_stored_date_is_refused_until_it_has_the_date(void **state)
{
    for (uint64_t seed = 0; seed < 8; seed++) {
        struct lab *lab = lab_open(TRIANGLE, lab_algorithm(state), seed);
        set_clock(lab, 1, seed & 1 ? IN_1970 : -1500);
        for (size_t node = 2; node <= 3; node++) {
            set_clock(lab, node, 0);
            store_date(lab, node, -60);
            lab_host(lab, node)->config.follow = seed & 2 ? FOLLOW_MASTER : FOLLOW_ANY;
            lab_host(lab, node)->config.step = STEP_ALWAYS;
        }
        lab_run(lab, 100);
        assert_near(lab_error_ns(lab, 2), 0, 30 * MS);
        expect_refusal(lab, 2, REFUSAL_BEHIND, "coopsyncctl step");
        assert_int_equal(master_seen(lab, 2, "node1").verdict, VERDICT_BEHIND);
        assert_true(lab_logged(lab, "behind the stored date, 2026-06-30 22:59:00 UTC") > 0);
        assert_within(stored_date(lab, 3), -61, 101);
        lab_do(lab, seed & 4 ? EVENT_NTP_STEP : EVENT_STEP, 1, -lab_error_ns(lab, 1) * 1e-9);
        lab_run(lab, 106);
        expect_right(lab, 120, 20 * US);
        assert_true(kernel_is_synchronized(lab, 2));
        lab_close(lab);
    }
}

static struct lab *return_in_1970_to_a_mesh_in_holdover(void **state, double pause)
{
    struct lab *lab = lab_open(SIX_NODES ", 'step': 'always'", lab_algorithm(state), 1);
    lab_host(lab, 5)->config.steer = false;
    lab_do(lab, EVENT_NO_RTC, 1, 0);
    lab_run(lab, 100);
    lab_do(lab, EVENT_POWER_OFF, 1, 0);
    lab_run(lab, 100 + pause);
    lab_do(lab, EVENT_START, 1, 0);
    lab_run(lab, 200);
    for (size_t node = 2; node <= 6; node++) {
        expect_refusal(lab, node, REFUSAL_BEHIND, "coopsyncctl step");
        assert_int_equal(lab_status(lab, node).state, STATE_HOLDOVER);
        assert_near(lab_error_ns(lab, node), lab_status(lab, node).phase_ns, 20 * US);
    }
    return lab;
}

static void a_mesh_holds_over_while_its_master_is_in_1970(void **state)
{
    for (int pause = 1; pause < 60; pause += 29) {
        struct lab *lab = return_in_1970_to_a_mesh_in_holdover(state, pause);
        lab_do(lab, EVENT_NTP_STEP, 1, 0);
        lab_run(lab, 210);
        lab->exempt = 5;
        expect_right(lab, 230, 5 * US);
        assert_int_equal(lab_steps(lab), 4);
        lab_close(lab);
    }
}

static void step_accepts_a_refused_time_on_that_node(void **state)
{
    struct lab *lab = return_in_1970_to_a_mesh_in_holdover(state, 30);
    lab_host(lab, 6)->config.step = STEP_NEVER;
    lab_reload(lab, 6);
    assert_near(lab_status(lab, 6).refusal.offset_ns, lab_error_ns(lab, 1), 1 * MS);
    request_step(lab, 6);
    request_step(lab, 5);
    lab_run(lab, 220);
    assert_near(lab_error_ns(lab, 6), lab_error_ns(lab, 1), 20 * US);
    assert_int_equal(lab_status(lab, 6).state, STATE_SYNCHRONIZED);
    assert_int_equal(lab_status(lab, 5).state, STATE_SYNCHRONIZED);
    assert_int_equal(lab_host(lab, 5)->steps, 0);
    expect_refusal(lab, 2, REFUSAL_BEHIND, "coopsyncctl step");
    assert_below(stored_date(lab, 6), IN_1970 + 200);
    assert_below(stored_date(lab, 5), IN_1970 + 200);
    lab_close(lab);
}

static void an_offset_beyond_max_change_is_neither_slewed_nor_stored(void **state)
{
    const double steps[] = {1100, -1100, 11 * YEAR, IN_1970};
    for (uint64_t seed = 0; seed < 4; seed++) {
        struct lab *lab = lab_open(TRIANGLE, lab_algorithm(state), seed);
        lab_run(lab, 100);
        lab_do(lab, EVENT_STEP, 1, steps[seed]);
        for (int tenth = 1001; tenth < 1030; tenth++) {
            lab_run(lab, tenth * 0.1);
            const struct node_status status = lab_status(lab, 2);
            assert_true(status.state != STATE_SYNCHRONIZED || fabs(status.phase_ns) < MS);
        }
        lab_run(lab, 200);
        expect_refusal(lab, 2, REFUSAL_MAX_CHANGE, "coopsyncctl step");
        assert_near(lab_error_ns(lab, 2), 0, 20 * US);
        request_step(lab, 2);
        lab_run(lab, 202);
        assert_near(lab_error_ns(lab, 2), lab_error_ns(lab, 1), 5 * US);
        assert_int_equal(lab_status(lab, 2).state, STATE_SYNCHRONIZED);
        assert_within(stored_date(lab, 3), 99, 202);
        lab_close(lab);
    }
}

static void agents_that_refuse_a_slew_still_hold_over_together(void **state)
{
    struct lab *lab = lab_open(TRIANGLE, lab_algorithm(state), 1);
    lab_run(lab, 60);
    lab_do(lab, EVENT_STEP, 1, -DAY);
    lab_run(lab, 70);
    lab_do(lab, EVENT_STOP, 1, 0);
    lab_run(lab, 100);
    expect_refusal(lab, 2, REFUSAL_MAX_CHANGE, "coopsyncctl step");
    expect_refusal(lab, 3, REFUSAL_MAX_CHANGE, "coopsyncctl step");
    assert_string_equal(lab_status(lab, 2).reference_name, lab_status(lab, 3).reference_name);
    lab_close(lab);
}

static void a_max_change_of_zero_lifts_both_limits(void **state)
{
    struct lab *lab = lab_open("'mesh': 'chain:2', 'step': 'never'", lab_algorithm(state), 1);
    lab_host(lab, 2)->config.max_change_ns = 0;
    store_date(lab, 2, -60);
    set_clock(lab, 1, -DAY);
    set_clock(lab, 2, 0);
    lab_run(lab, 100);
    assert_int_equal(lab_status(lab, 2).state, STATE_SYNCHRONIZED);
    assert_near(lab_error_ns(lab, 2), -4.9e9, 0.2e9);
    lab_close(lab);
}

static void utc_beats_seniority_and_numbers(void **state)
{
    for (uint64_t seed = 0; seed < 6; seed++) {
        struct lab *lab = lab_open("'mesh': 'grid:3x3', 'masters': [1, 3, 9], "
                                   "'events': [{'at': 0, 'event': 'stop', 'node': 9}]",
                                   lab_algorithm(state), seed);
        set_clock(lab, 1, seed & 1 ? 2 * DAY : -2 * DAY);
        set_clock(lab, 3, seed & 1 ? 2 * DAY : -2 * DAY);
        lab_run(lab, 100);
        lab_do(lab, EVENT_NTP_STEP, 9, 0);
        lab_do(lab, EVENT_START, 9, 0);
        lab_run(lab, 115);
        for (size_t node = 1; node <= 9; node++) {
            const bool wrong = node == 1 || node == 3;
            assert_string_equal(lab_status(lab, node).reference_name, "node9");
            assert_int_equal(lab_status(lab, node).state == STATE_SYNCHRONIZED, !wrong);
            assert_true(wrong || fabs(lab_error_ns(lab, node)) < 10 * US);
            assert_true(master_seen(lab, node, "node9").utc);
            assert_int_equal(master_seen(lab, node, "node9").verdict, VERDICT_FOLLOWED);
            assert_int_equal(master_seen(lab, node, "node1").verdict, VERDICT_NO_UTC);
        }
        lab_close(lab);
    }
}

static void of_masters_that_agree_all_follow_the_same_one(void **state)
{
    for (uint64_t seed = 0; seed < 8; seed++) {
        struct lab *lab =
            lab_open("'mesh': 'grid:3x3', 'masters': [1, 9]", lab_algorithm(state), seed);
        lab_do(lab, EVENT_STEP, 9, 100e-6);
        lab_run(lab, 30);
        const struct node_status first = lab_status(lab, 1);
        lab->exempt = first.reference_hops == 0 ? 9 : 1;
        lab_expect_together(lab, 300, 6 * US);
        assert_string_equal(lab_status(lab, 5).reference_name, first.reference_name);
        assert_int_equal(lab_status(lab, lab->exempt).state, STATE_SYNCHRONIZED);
        assert_int_equal(master_seen(lab, 5, lab->exempt == 1 ? "node1" : "node9").verdict,
                         VERDICT_STANDBY);
        lab_close(lab);
    }
}

static void follow_master_waits_for_one_and_holds_over_from_it(void **state)
{
    struct lab *lab = lab_open(TRIANGLE ", 'events': [{'at': 0, 'event': 'stop', 'node': 1}]",
                               lab_algorithm(state), 1);
    for (size_t node = 2; node <= 3; node++) {
        set_clock(lab, node, -3 * DAY);
    }
    lab_run(lab, 30);
    assert_int_equal(lab_status(lab, 2).state, STATE_SYNCHRONIZED);
    for (size_t node = 2; node <= 3; node++) {
        lab_host(lab, node)->config.follow = FOLLOW_MASTER;
        lab_reload(lab, node);
    }
    lab_run(lab, 60);
    assert_int_equal(lab_status(lab, 2).state, STATE_UNSYNCHRONIZED);
    assert_contains(lab_status(lab, 2).reason, "follow = \"master\"");
    assert_false(lab_status(lab, 2).has_time || kernel_is_synchronized(lab, 2));
    lab_do(lab, EVENT_START, 1, 0);
    lab_run(lab, 66);
    expect_right(lab, 100, 10 * US);
    lab_do(lab, EVENT_STOP, 1, 0);
    lab_run(lab, 130);
    assert_int_equal(lab_status(lab, 2).state, STATE_HOLDOVER);
    assert_string_equal(lab_status(lab, 2).reference_name, lab_status(lab, 3).reference_name);
    lab_close(lab);
}

static void follow_utc_takes_only_a_master_that_has_it(void **state)
{
    struct lab *lab = lab_open(TRIANGLE, lab_algorithm(state), 1);
    lab_host(lab, 2)->config.follow = lab_host(lab, 3)->config.follow = FOLLOW_UTC;
    lab_run(lab, 30);
    expect_refusal(lab, 2, REFUSAL_FOLLOW, "coopsyncctl reload");
    assert_int_equal(master_seen(lab, 2, "node1").verdict, VERDICT_NO_UTC);
    assert_int_equal(lab_steps(lab), 0);
    lab_do(lab, EVENT_NTP_STEP, 1, 0);
    lab_run(lab, 35);
    expect_right(lab, 100, 5 * US);
    lab_do(lab, EVENT_STEP, 1, 5);
    lab_run(lab, 130);
    expect_refusal(lab, 2, REFUSAL_FOLLOW, "coopsyncctl reload");
    assert_int_equal(lab_status(lab, 2).state, STATE_HOLDOVER);
    assert_string_equal(lab_status(lab, 2).reference_name, lab_status(lab, 3).reference_name);
    assert_near(lab_error_ns(lab, 2), 0, 10 * US);
    lab_close(lab);
}

static void an_agent_that_waits_for_its_master_moves_up_to_the_stored_date(void **state)
{
    struct lab *lab = lab_open("'mesh': 'chain:2', 'loss': 1", lab_algorithm(state), 1);
    lab_host(lab, 2)->config.follow = FOLLOW_MASTER;
    set_clock(lab, 2, IN_1970);
    store_date(lab, 2, -HOUR);
    lab_run(lab, 60);
    assert_near(lab_error_ns(lab, 2), -HOUR * 1e9, 0.1e9);
    assert_int_equal(lab_steps(lab), 1);
    lab_close(lab);
}

static void a_lab_in_1970_follows_its_master_through_reboots(void **state)
{
    struct lab *lab = lab_open(TRIANGLE, lab_algorithm(state), 1);
    set_clock(lab, 1, IN_1970);
    store_date(lab, 2, IN_1970 + 30 * DAY);
    lab_run(lab, 5);
    lab_expect_together(lab, 30, 10 * US);
    assert_true(kernel_is_synchronized(lab, 2));
    set_clock(lab, 1, 0);
    lab_run(lab, 35);
    expect_right(lab, 50, 5 * US);
    lab_close(lab);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LAB_TEST(after_a_power_cut_the_lab_is_right_soon_after_its_master),
        LAB_TEST(the_step_for_utc_is_made_once),
        LAB_TEST(a_master_behind_the_stored_date_is_refused_until_it_has_the_date),
        LAB_TEST(a_mesh_holds_over_while_its_master_is_in_1970),
        LAB_TEST(step_accepts_a_refused_time_on_that_node),
        LAB_TEST(an_offset_beyond_max_change_is_neither_slewed_nor_stored),
        LAB_TEST(agents_that_refuse_a_slew_still_hold_over_together),
        LAB_TEST(a_max_change_of_zero_lifts_both_limits),
        LAB_TEST(utc_beats_seniority_and_numbers),
        LAB_TEST(of_masters_that_agree_all_follow_the_same_one),
        LAB_TEST(follow_master_waits_for_one_and_holds_over_from_it),
        LAB_TEST(follow_utc_takes_only_a_master_that_has_it),
        LAB_TEST(an_agent_that_waits_for_its_master_moves_up_to_the_stored_date),
        LAB_TEST(a_lab_in_1970_follows_its_master_through_reboots),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
