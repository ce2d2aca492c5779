/* Old nodes follow what the others choose, although release 0.1.0 knows nothing of UTC or settime.
 */
#include "base/date.h"
#include "release/release.h"

/* A chain with a node for each letter: o for the old version and n for the new; masters in
 * capitals. */
static void build_chain(struct rig *rig, const char *letters)
{
    for (int i = 0; letters[i] != '\0'; i++) {
        struct rig_node *node =
            rig_add(rig, rig_path("node%d", i).text, (struct oscillator_spec){0});
        node->role = letters[i] < 'a' ? "master" : "agent";
        node->settings = FAST;
        node->clock_settings = "step = \"always\";";
        if (i > 0) {
            rig_link(node, rig->nodes[i - 1]);
        }
    }
}

static void start(struct rig *rig, const char *letters, int first, int end)
{
    for (int i = first; i < end; i++) {
        start_version(rig->nodes[i], strchr("oO", letters[i]) ? OLD : NEW);
    }
}

static bool agents_are_near(const struct rig *rig, int64_t error_ns, double limit_ns)
{
    for (int i = 0; i < rig->count; i++) {
        if (strcmp(rig->nodes[i]->role, "agent") == 0 &&
            fabs(rig_error_ns(rig->nodes[i], NULL) - (double)error_ns) > limit_ns) {
            return false;
        }
    }
    return true;
}

/* The last master has UTC and comes late. The others agree with each other, two days behind. */
static void check_utc_wins(struct rig *rig, const char *letters)
{
    build_chain(rig, letters);
    const int last = rig->count - 1;
    for (int i = 0; i < last; i++) {
        oscillator_step(rig->nodes[i]->oscillator, -2 * NS_PER_DAY);
    }
    give_utc(rig->nodes[last]);
    start(rig, letters, 0, last);
    assert_eventually(converged(rig));
    rig_sleep(2);
    start(rig, letters, last, rig->count);
    assert_eventually(agents_are_near(rig, 0, NS_PER_MS));
    assert_throughout(agents_are_near(rig, 0, NS_PER_MS), 2);
}

static void a_new_master_with_utc_beats_an_old_senior(struct rig *rig)
{
    check_utc_wins(rig, "OonN");
}

static void an_old_master_with_utc_beats_two_new_ones(struct rig *rig)
{
    check_utc_wins(rig, "NoNnO");
}

static void old_boards_come_to_a_new_date_and_follow_settime(struct rig *rig)
{
    build_chain(rig, "noon");
    for (int i = 0; i < 3; i++) {
        oscillator_step(rig->nodes[i]->oscillator, NS_PER_DAY - oscillator_true_now());
    }
    start(rig, "noon", 0, 3);
    assert_eventually(converged(rig));
    start(rig, "noon", 3, 4);
    assert_eventually(converged(rig) && agents_are_near(rig, 0, NS_PER_S));

    const struct date_text tomorrow = date_text(oscillator_true_now() + NS_PER_DAY, 3);
    assert_int_equal(run_ctl(rig, rig->nodes[0], "settime", tomorrow.text), 0);
    assert_eventually(converged(rig) && agents_are_near(rig, NS_PER_DAY, 60e9));
}

/* By the old rules the two dates are the same, and a random identity decides. */
static void a_new_clock_that_is_seconds_later_wins_over_an_old_one(struct rig *rig)
{
    build_chain(rig, "on");
    oscillator_step(rig->nodes[1]->oscillator, 5 * NS_PER_S);
    start(rig, "on", 0, 1);
    rig_sleep(3.5);
    start(rig, "on", 1, 2);
    assert_eventually(converged(rig) && agents_are_near(rig, 5 * NS_PER_S, NS_PER_S));
}

RELEASE_TESTS(process_test(a_new_master_with_utc_beats_an_old_senior),
              process_test(an_old_master_with_utc_beats_two_new_ones),
              process_test(old_boards_come_to_a_new_date_and_follow_settime),
              process_test(a_new_clock_that_is_seconds_later_wins_over_an_old_one))
