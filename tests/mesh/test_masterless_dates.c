/* Which date a mesh without a master takes, and how it is corrected. */
#include <errno.h>

#include "dates.h"

#define NO_MASTER ", 'masters': []"

static void expect_date(struct lab *lab, double until, double error, double within)
{
    lab_expect_together(lab, until, 10 * US);
    assert_near(lab_error_ns(lab, 1), error * 1e9, within * 1e9);
}

static int set_time(struct lab *lab, size_t node, double error)
{
    const int result = node_set_time(lab_host(lab, node)->node,
                                     WORLD_EPOCH_NS + lab->world.now_ns + ns_round(error * 1e9),
                                     host_read_clock(&lab->world, node - 1).now_ns);
    host_serve(&lab->world, node - 1);
    return result;
}

static void among_new_clocks_the_later_wins_to_the_second(void **state)
{
    for (uint64_t seed = 0; seed < 12; seed++) {
        struct lab *lab = lab_open(SIX_NODES NO_MASTER, lab_algorithm(state), seed);
        for (size_t node = 1; node <= 6; node++) {
            set_clock(lab, node, node == seed % 6 + 1 ? 0 : -1.5 - 0.7 * (double)node);
        }
        lab_run(lab, 24);
        expect_date(lab, 30, 0, 0.01);
        lab_close(lab);
    }
}

static void a_minority_years_ahead_loses(void **state)
{
    const char *const meshes[] = {TRIANGLE NO_MASTER, "'mesh': 'chain:3'" NO_MASTER,
                                  "'mesh': 'chain:5'" NO_MASTER};
    for (uint64_t seed = 0; seed < 18; seed++) {
        struct lab *lab = lab_open(meshes[seed / 6], lab_algorithm(state), seed);
        const size_t ahead = seed % 3 + 1;
        set_clock(lab, ahead, 11 * YEAR);
        if (seed & 1) {
            store_date(lab, ahead, 11 * YEAR - 60);
        }
        if (seed >= 12) {
            set_clock(lab, ahead + 1, 11 * YEAR);
        }
        lab_run(lab, 30);
        expect_date(lab, 40, 0, 11);
        assert_near(stored_date(lab, ahead), 40, 11);
        lab_close(lab);
    }
}

static void clocks_in_1970_have_no_vote(void **state)
{
    struct lab *lab = lab_open(SIX_NODES NO_MASTER, lab_algorithm(state), 1);
    for (size_t node = 1; node <= 6; node++) {
        set_clock(lab, node, node == 1 ? 0 : node == 6 ? -1.2 * YEAR : IN_1970);
    }
    lab_run(lab, 24);
    expect_date(lab, 30, 0, 0.01);
    lab_close(lab);
}

static void boards_in_1970_come_to_the_date_of_a_pc_that_joins(void **state)
{
    for (uint64_t seed = 0; seed < 6; seed++) {
        struct lab *lab =
            lab_open(TRIANGLE NO_MASTER ", 'events': [{'at': 0, 'event': 'stop', 'node': 3}]",
                     lab_algorithm(state), seed);
        set_clock(lab, 1, seed < 4 ? IN_1970 : 70 * YEAR);
        set_clock(lab, 2, seed < 4 ? IN_1970 : 70 * YEAR);
        const double joins_at = seed & 1 ? 15 : 300;
        lab_run(lab, joins_at);
        set_clock(lab, 3, 0);
        lab_do(lab, EVENT_START, 3, 0);
        lab_run(lab, joins_at + 15);
        expect_date(lab, joins_at + 30, 0, 0.01);
        assert_int_equal(lab_host(lab, 3)->steps, 0);
        lab_close(lab);
    }
}

static void settime_corrects_every_clock_and_stored_date(void **state)
{
    const double errors[] = {11 * YEAR, 3 * DAY, -HOUR, IN_1970};
    for (uint64_t seed = 0; seed < 8; seed++) {
        struct lab *lab = lab_open(SIX_NODES NO_MASTER, lab_algorithm(state), seed);
        for (size_t node = 1; node <= 6; node++) {
            set_clock(lab, node, errors[seed % 4]);
        }
        lab_run(lab, 100);
        lab_do(lab, EVENT_STOP, 4, 0);
        assert_int_equal(set_time(lab, seed % 3 + 1, 500), 0);
        lab_run(lab, 105);
        assert_int_equal(set_time(lab, 6, 0), 0);
        lab_run(lab, 110);
        lab_do(lab, EVENT_START, 4, 0);
        lab_run(lab, 116);
        expect_date(lab, 130, 0, 0.01);
        for (size_t node = 1; node <= 6; node++) {
            assert_near(stored_date(lab, node), 130, 1.1);
        }
        lab_run(lab, 155);
        expect_date(lab, 160, 0, 0.01);
        lab_close(lab);
    }
}

static void unplug(struct lab *lab, enum event_kind kind, size_t first_away)
{
    for (size_t away = first_away; away <= lab->scenario.node_count; away++) {
        for (size_t node = 1; node < first_away; node++) {
            lab_link(lab, kind, node, away, false, 0);
        }
    }
}

/* The nodes from first_away on keep a date that was set twice, while the others start again. */
static struct lab *open_after_wrong_settings(void **state, uint64_t seed, double error,
                                             size_t first_away, bool keeps_state)
{
    struct lab *lab = lab_open("'mesh': 'full:5'" NO_MASTER, lab_algorithm(state), seed);
    lab_run(lab, 40);
    assert_int_equal(set_time(lab, 1, error / 2), 0);
    lab_run(lab, 50);
    assert_int_equal(set_time(lab, seed % 5 + 1, error), 0);
    lab_run(lab, 150);
    unplug(lab, EVENT_FAIL, first_away);
    for (size_t node = 1; node < first_away; node++) {
        lab_do(lab, EVENT_STOP, node, 0);
        if (!keeps_state) {
            lab_host(lab, node)->memory = (struct node_memory){0};
        }
    }
    return lab;
}

static void an_old_setting_that_returns_loses_to_a_newer_one(void **state)
{
    for (uint64_t seed = 0; seed < 16; seed++) {
        const bool keeps_state = seed / 2 % 2 == 0;
        const size_t first_away = seed / 4 % 2 == 0 ? 5 : 3;
        struct lab *lab = open_after_wrong_settings(state, seed, seed % 2 == 0 ? -9 * DAY : 9 * DAY,
                                                    first_away, keeps_state);
        for (size_t node = 1; node < first_away; node++) {
            lab_do(lab, EVENT_START, node, 0);
        }
        lab_run(lab, 180);
        assert_int_equal(set_time(lab, 2, 0), 0);
        lab_run(lab, seed < 8 ? 195 : 300);
        const unsigned steps = lab_host(lab, 1)->steps;
        unplug(lab, EVENT_MEND, first_away);
        lab_run(lab, 360);
        expect_date(lab, 380, 0, 0.01);
        assert_int_equal(lab_host(lab, 1)->steps, steps);
        lab_close(lab);
    }
}

static void an_old_setting_that_returns_moves_no_clock_that_was_set_by_hand(void **state)
{
    for (uint64_t seed = 0; seed < 8; seed++) {
        const size_t first_away = seed % 2 == 0 ? 5 : 4;
        struct lab *lab = open_after_wrong_settings(state, seed, -9 * DAY, first_away, seed < 4);
        for (size_t node = 1; node < first_away; node++) {
            set_clock(lab, node, 0);
            lab_do(lab, EVENT_START, node, 0);
        }
        /* Without state files, a lab in its first minute yields to any older mesh. */
        lab_run(lab, seed / 2 % 2 == 0 && seed != 5 ? 200 : 300);
        unplug(lab, EVENT_MEND, first_away);
        lab_run(lab, 360);
        for (size_t node = 1; node < first_away; node++) {
            assert_near(lab_error_ns(lab, node), 0, 50 * MS);
        }
        assert_int_equal(set_time(lab, 1, 0), 0);
        lab_run(lab, 400);
        expect_date(lab, 410, 0, 0.01);
        lab_close(lab);
    }
}

static void of_two_settings_made_apart_the_later_wins(void **state)
{
    for (uint64_t seed = 0; seed < 4; seed++) {
        struct lab *lab = lab_open("'mesh': 'full:5'" NO_MASTER, lab_algorithm(state), seed);
        lab_run(lab, 40);
        unplug(lab, EVENT_FAIL, 4);
        for (int until = 100; until <= 200; until += 100) {
            assert_int_equal(set_time(lab, seed % 2 == 0 ? 1 : 5, seed < 2 ? DAY : -DAY), 0);
            lab_run(lab, until);
        }
        assert_int_equal(set_time(lab, seed % 2 == 0 ? 5 : 1, 0), 0);
        lab_run(lab, 300);
        unplug(lab, EVENT_MEND, 4);
        lab_run(lab, 360);
        expect_date(lab, 380, 0, 0.01);
        lab_close(lab);
    }
}

static void a_date_that_was_set_back_outlasts_a_power_cut(void **state)
{
    struct lab *lab = lab_open(TRIANGLE NO_MASTER, lab_algorithm(state), 1);
    set_clock(lab, 1, 30 * DAY);
    lab_run(lab, 40);
    assert_int_equal(set_time(lab, 2, 0), 0);
    lab_run(lab, 45);
    for (size_t node = 1; node <= 3; node++) {
        lab_do(lab, EVENT_POWER_OFF, node, 0);
    }
    for (size_t node = 1; node <= 3; node++) {
        lab_do(lab, EVENT_START, node, 0);
    }
    lab_run(lab, 75);
    expect_date(lab, 80, 0, 1);
    lab_close(lab);
}

static void a_node_that_has_just_started_listens_before_it_sets_the_time(void **state)
{
    struct lab *lab = lab_open(TRIANGLE NO_MASTER, lab_algorithm(state), 1);
    lab_run(lab, 20);
    assert_int_equal(set_time(lab, 1, DAY), 0);
    lab_run(lab, 100);
    lab_do(lab, EVENT_RESTART, 2, 0);
    assert_int_equal(set_time(lab, 2, 0), 0);
    lab_run(lab, 106);
    expect_date(lab, 110, 0, 0.01);
    lab_close(lab);
}

static void settime_replaces_the_date_of_a_node_that_may_not_step(void **state)
{
    struct lab *lab = lab_open(TRIANGLE NO_MASTER, lab_algorithm(state), 1);
    lab_run(lab, 100);
    lab_host(lab, 3)->config.step = STEP_NEVER;
    lab_reload(lab, 3);
    assert_int_equal(set_time(lab, 1, -DAY), 0);
    lab_run(lab, 110);
    expect_refusal(lab, 3, REFUSAL_MAX_CHANGE, "coopsyncctl step");
    assert_below(stored_date(lab, 3), 110 - DAY);
    lab_close(lab);
}

static void settime_sets_a_lone_node_but_no_mesh_with_a_master(void **state)
{
    struct lab *lab = lab_open(TRIANGLE, lab_algorithm(state), 1);
    lab_run(lab, 30);
    assert_int_equal(set_time(lab, 1, DAY), -EPERM);
    assert_int_equal(set_time(lab, 2, DAY), -EBUSY);
    lab_do(lab, EVENT_STOP, 1, 0);
    lab_run(lab, 60);
    assert_int_equal(set_time(lab, 2, DAY), -EBUSY);
    lab_do(lab, EVENT_STOP, 3, 0);
    lab_do(lab, EVENT_RESTART, 2, 0);
    assert_int_equal(set_time(lab, 2, IN_1970), -ERANGE);
    assert_int_equal(set_time(lab, 2, -DAY), 0);
    lab_run(lab, 90);
    assert_near(lab_error_ns(lab, 2), -DAY * 1e9, 10 * MS);
    lab_close(lab);
}

static void clocks_set_by_hand_overrule_a_stored_date_years_ahead(void **state)
{
    struct lab *lab = lab_open(TRIANGLE NO_MASTER, lab_algorithm(state), 1);
    for (size_t node = 1; node <= 3; node++) {
        store_date(lab, node, node == 1 ? 90 * YEAR : 11 * YEAR);
    }
    lab_run(lab, 24);
    expect_date(lab, 30, 0, 11);
    assert_int_equal(lab_logged(lab, "ignoring the stored date, 2037-"), 2);
    assert_int_equal(lab_logged(lab, "ignoring the stored date, 2116-"), 1);
    assert_near(stored_date(lab, 2), 30, 11);
    lab_close(lab);
}

/* Without an RTC, systemd starts a clock at the date of its own build. */
static void a_clock_that_always_boots_on_the_same_day_overrules_nothing(void **state)
{
    struct lab *lab = lab_open("'mesh': 'chain:2', 'loss': 1", lab_algorithm(state), 1);
    for (int boot = 1; boot <= 2; boot++) {
        lab_do(lab, EVENT_STOP, 2, 0);
        set_clock(lab, 2, 0);
        store_date(lab, 2, boot * 0.7 * YEAR);
        lab_do(lab, EVENT_START, 2, 0);
        lab_run(lab, boot * 20);
        assert_near(lab_error_ns(lab, 2), boot * 0.7 * YEAR * 1e9, 30e9);
    }
    assert_int_equal(lab_logged(lab, "to the stored date, 2027-"), 2);
    lab_close(lab);
}

static void a_mesh_behind_the_stored_date_is_refused(void **state)
{
    struct lab *lab =
        lab_open(TRIANGLE NO_MASTER ", 'events': [{'at': 0, 'event': 'stop', 'node': 3}]",
                 lab_algorithm(state), 1);
    set_clock(lab, 1, -3 * DAY);
    set_clock(lab, 2, -3 * DAY);
    lab_run(lab, 100);
    set_clock(lab, 3, 0);
    store_date(lab, 3, 0);
    lab_do(lab, EVENT_START, 3, 0);
    lab_run(lab, 130);
    expect_refusal(lab, 3, REFUSAL_BEHIND, "coopsyncctl settime");
    assert_int_equal(set_time(lab, 3, 0), 0);
    lab_run(lab, 135);
    expect_date(lab, 150, 0, 0.01);
    lab_close(lab);
}

/* Two halves of a chain that have each agreed on a time, and meet while both are young. */
static void young_meshes_merge_whatever_their_dates(void **state)
{
    for (uint64_t seed = 0; seed < 6; seed++) {
        struct lab *lab = lab_open("'mesh': 'chain:4'" NO_MASTER, lab_algorithm(state), seed);
        set_clock(lab, 1, 3 * DAY);
        lab_link(lab, EVENT_FAIL, 2, 3, false, 0);
        lab_run(lab, 30);
        lab_link(lab, EVENT_MEND, 2, 3, false, 0);
        lab_run(lab, 45);
        lab_expect_together(lab, 60, 10 * US);
        lab_close(lab);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LAB_TEST(among_new_clocks_the_later_wins_to_the_second),
        LAB_TEST(a_minority_years_ahead_loses),
        LAB_TEST(clocks_in_1970_have_no_vote),
        LAB_TEST(boards_in_1970_come_to_the_date_of_a_pc_that_joins),
        LAB_TEST(settime_corrects_every_clock_and_stored_date),
        LAB_TEST(an_old_setting_that_returns_loses_to_a_newer_one),
        LAB_TEST(an_old_setting_that_returns_moves_no_clock_that_was_set_by_hand),
        LAB_TEST(of_two_settings_made_apart_the_later_wins),
        LAB_TEST(a_date_that_was_set_back_outlasts_a_power_cut),
        LAB_TEST(a_node_that_has_just_started_listens_before_it_sets_the_time),
        LAB_TEST(settime_replaces_the_date_of_a_node_that_may_not_step),
        LAB_TEST(settime_sets_a_lone_node_but_no_mesh_with_a_master),
        LAB_TEST(clocks_set_by_hand_overrule_a_stored_date_years_ahead),
        LAB_TEST(a_clock_that_always_boots_on_the_same_day_overrules_nothing),
        LAB_TEST(a_mesh_behind_the_stored_date_is_refused),
        LAB_TEST(young_meshes_merge_whatever_their_dates),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
