/* Masters that die, return, disagree, step and slew. */
#include "lab.h"

static void the_mesh_holds_over_and_rejoins(void **state)
{
    for (uint64_t seed = 1; seed <= 5; seed++) {
        struct lab *lab = lab_open(SIX_NODES, lab_algorithm(state), seed);
        lab_run(lab, 100);
        lab_do(lab, EVENT_STOP, 1, 0);
        lab_watch(lab);
        lab_run(lab, 115);
        for (size_t node = 2; node <= 6; node++) {
            assert_int_equal(lab_status(lab, node).state, STATE_HOLDOVER);
        }
        const double bound_ns = lab_status(lab, 6).error_bound_ns;
        lab_run(lab, 500);
        assert_below(lab->worst.spread_ns, 3 * US);
        assert_below(lab->worst.error_ns, 30 * US);
        assert_int_equal(lab->worst.beyond_bound, 0);
        assert_within(lab_status(lab, 6).error_bound_ns - bound_ns, 385 * US, 1500 * US);
        lab_do(lab, EVENT_START, 1, 0);
        lab_run(lab, 515);
        lab_expect_together(lab, 550, 5 * US);
        assert_int_equal(lab_steps(lab), 5);
        lab_close(lab);
    }
}

static void a_returning_master_is_rejoined_under_the_step_setting(void **state)
{
    struct lab *lab = lab_open(SIX_NODES, lab_algorithm(state), 1);
    lab_host(lab, 2)->config.step = STEP_ALWAYS;
    lab_run(lab, 50);
    lab_do(lab, EVENT_STOP, 1, 0);
    lab_do(lab, EVENT_STEP, 1, 2);
    lab_run(lab, 100);
    lab_do(lab, EVENT_START, 1, 0);
    lab_run(lab, 110);
    assert_near(lab_error_ns(lab, 2), 2e9, 5 * US);
    assert_within(lab_error_ns(lab, 6), 0.3e9, 0.5e9);
    assert_within(lab_status(lab, 6).slew_left_s, 30, 36);
    lab_run(lab, 148);
    lab_expect_together(lab, 170, 5 * US);
    assert_int_equal(lab_host(lab, 2)->steps, 2);
    assert_int_equal(lab_steps(lab), 6);
    lab_close(lab);
}

static void a_master_that_stands_by_takes_over(void **state)
{
    struct lab *lab = lab_open(SIX_NODES ", 'masters': [1, 6]", lab_algorithm(state), 1);
    lab_run(lab, 100);
    const size_t followed = lab_status(lab, 1).reference_hops == 0 ? 1 : 6;
    assert_int_equal(lab_status(lab, 4).master_count, 2);
    lab_do(lab, EVENT_STOP, followed, 0);
    lab_expect_together(lab, 200, 2 * US);
    assert_string_equal(lab_status(lab, 2).reference_name, followed == 1 ? "node6" : "node1");
    assert_int_equal(lab_steps(lab), 4);
    lab_close(lab);
}

static void a_wrong_master_is_outvoted_and_named(void **state)
{
    const size_t masters[] = {1, 6, 8};
    for (uint64_t seed = 0; seed < 12; seed++) {
        struct lab *lab =
            lab_open("'mesh': 'grid:3x3', 'masters': [1, 6, 8]", lab_algorithm(state), seed);
        const size_t wrong = lab->exempt = masters[seed % 3];
        if (seed % 2 == 1) {
            lab_run(lab, 100);
            lab_watch(lab);
        }
        lab_do(lab, EVENT_STEP, wrong, seed < 6 ? 0.005 : -3600);
        lab_run(lab, seed % 2 == 1 ? 100 : 20);
        lab_expect_together(lab, 200, 13 * US);
        const struct node_status status = lab_status(lab, 5);
        assert_int_equal(status.master_count, 3);
        for (size_t i = 0; i < 3; i++) {
            assert_int_equal(status.masters[i].outvoted,
                             (size_t)(status.masters[i].name[4] - '0') == wrong);
        }
        assert_int_equal(lab_status(lab, wrong).state, STATE_UNSYNCHRONIZED);
        assert_true(lab_logged(lab, "is outvoted: it is") >= 9);
        lab_do(lab, EVENT_STEP, wrong, seed < 6 ? -0.005 : 3600);
        lab_run(lab, 210);
        lab->exempt = 0;
        lab_expect_together(lab, 230, 5 * US);
        lab_close(lab);
    }
}

static void of_two_that_disagree_the_present_one_is_kept(void **state)
{
    for (uint64_t seed = 0; seed < 8; seed++) {
        struct lab *lab =
            lab_open(SIX_NODES ", 'masters': [1, 6], 'step': 'always'", lab_algorithm(state), seed);
        lab_run(lab, 20);
        lab->exempt = seed % 2 == 0 ? 1 : 6;
        lab_do(lab, EVENT_STEP, lab->exempt, 5);
        if (seed >= 4) {
            lab_do(lab, EVENT_RESTART, lab->exempt, 0);
        }
        lab_expect_together(lab, 300, 5 * US);
        assert_int_equal(lab_steps(lab), 4);
        lab_close(lab);
    }
}

static void a_step_reaches_each_node_once(void **state)
{
    const double steps[] = {3600, -0.02, -1e9, 0.002};
    for (size_t i = 0; i < 4; i++) {
        struct lab *lab = lab_open(SIX_NODES ", 'step': 'always'", lab_algorithm(state), i);
        lab_run(lab, 60.3);
        lab_do(lab, EVENT_STEP, 1, steps[i]);
        lab_run(lab, 65);
        lab_expect_together(lab, 100, 3 * US);
        for (size_t node = 2; node <= 6; node++) {
            assert_int_equal(lab_host(lab, node)->steps, 2);
        }
        assert_int_equal(lab_count(lab, COUNT_LINK_RESET) + lab_count(lab, COUNT_RIVAL), 0);
        lab_close(lab);
    }
}

static void a_slewed_master_is_followed_closely(void **state)
{
    struct lab *lab = lab_open(SIX_NODES, lab_algorithm(state), 1);
    lab_run(lab, 60);
    lab_do(lab, EVENT_SLEW, 1, 1);
    lab_run(lab, 66);
    lab_expect_together(lab, 80, 2 * US);
    lab_do(lab, EVENT_SLEW, 1, -400);
    lab_watch(lab);
    lab_run(lab, 90);
    assert_below(lab->worst.spread_ns, 1600 * US);
    lab_expect_together(lab, 120, 3 * US);
    lab_do(lab, EVENT_SLEW, 1, 0);
    lab_run(lab, 130);
    lab_expect_together(lab, 160, 3 * US);
    assert_int_equal(lab_steps(lab), 5);
    lab_close(lab);
}

static void the_masters_error_and_tai_offset_are_passed_on(void **state)
{
    struct lab *lab = lab_open(SIX_NODES, lab_algorithm(state), 1);
    lab_run(lab, 10);
    assert_true(isnan(lab_status(lab, 6).reference_error_ns));
    lab_host(lab, 1)->machine.error_ns = 8 * MS;
    lab_host(lab, 1)->machine.tai_offset_s = 37;
    lab_run(lab, 20);
    assert_near(lab_status(lab, 6).reference_error_ns, 8 * MS, 1);
    assert_int_equal(lab_host(lab, 6)->machine.tai_offset_s, 37);
    assert_within(lab_host(lab, 6)->machine.error_ns, 8 * MS, 8.2 * MS);
    lab_close(lab);
}

/* From the end of the chain the two seem to agree, within its wider bounds. */
static void distant_nodes_accept_the_masters_own_verdict(void **state)
{
    struct lab *lab = lab_open(
        "'nodes': 7, 'masters': [1, 2], 'links': [[1,2], [1,3], [3,4], [4,5], [5,6], [6,7]]",
        lab_algorithm(state), 1);
    lab_run(lab, 100);
    lab->exempt = 1;
    lab_do(lab, EVENT_STEP, 1, 400e-6);
    lab_run(lab, 130);
    lab_expect_together(lab, 200, 8 * US);
    lab_close(lab);
}

static void a_slew_does_not_get_into_holdover(void **state)
{
    for (int pause_s = 0; pause_s <= 15; pause_s += 15) {
        struct lab *lab = lab_open(SIX_NODES, lab_algorithm(state), 1);
        lab_run(lab, 100);
        lab_do(lab, EVENT_SLEW, 1, 500);
        lab_run(lab, 160);
        lab_do(lab, EVENT_SLEW, 1, 0);
        lab_run(lab, 160 + pause_s);
        lab_do(lab, EVENT_STOP, 1, 0);
        lab_run(lab, 200);
        const double before_ns = lab_error_ns(lab, 6);
        lab_run(lab, 300);
        assert_near(lab_error_ns(lab, 6), before_ns, 20 * US);
        lab_close(lab);
    }
}

static void a_partition_holds_over_and_merges(void **state)
{
    struct lab *lab = lab_open(SIX_NODES, lab_algorithm(state), 1);
    lab_run(lab, 100);
    lab_link(lab, EVENT_FAIL, 2, 4, false, 0);
    lab_link(lab, EVENT_FAIL, 3, 5, false, 0);
    lab_run(lab, 400);
    assert_int_equal(lab_status(lab, 3).state, STATE_SYNCHRONIZED);
    assert_int_equal(lab_status(lab, 6).state, STATE_HOLDOVER);
    assert_near(lab_error_ns(lab, 4), lab_error_ns(lab, 6), 2 * US);
    lab_link(lab, EVENT_MEND, 3, 5, false, 0);
    lab_run(lab, 415);
    assert_int_equal(lab->worst.beyond_bound, 0);
    lab_expect_together(lab, 450, 5 * US);
    assert_int_equal(lab_steps(lab), 5);
    lab_close(lab);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LAB_TEST(the_mesh_holds_over_and_rejoins),
        LAB_TEST(a_returning_master_is_rejoined_under_the_step_setting),
        LAB_TEST(a_master_that_stands_by_takes_over),
        LAB_TEST(a_wrong_master_is_outvoted_and_named),
        LAB_TEST(of_two_that_disagree_the_present_one_is_kept),
        LAB_TEST(a_step_reaches_each_node_once),
        LAB_TEST(a_slewed_master_is_followed_closely),
        LAB_TEST(the_masters_error_and_tai_offset_are_passed_on),
        LAB_TEST(distant_nodes_accept_the_masters_own_verdict),
        LAB_TEST(a_slew_does_not_get_into_holdover),
        LAB_TEST(a_partition_holds_over_and_merges),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
