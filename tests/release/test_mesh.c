/* Old and new daemons make one mesh, so that a lab can be upgraded a node at a time. */
#include "release/release.h"

/* Agreeing for a moment is not enough: they must name one reference, and stay together. */
static void assert_one_mesh(struct rig *rig, const char *kind)
{
    assert_eventually(
        converged(rig) &&
        rig_all_are(
            rig, "reference.name",
            rig_path("%s", rig_text(rig_ask(rig->nodes[0], "status"), "reference.name")).text));
    assert_throughout(
        rig_spread_ns(rig) < 10 * CLOSE_NS && rig_all_are(rig, "reference.kind", kind), 3);
    for (int i = 0; i < rig->count; i++) {
        json_t *status = rig_ask(rig->nodes[i], "status");
        assert_true(rig_number(status, "counters.malformed") == 0);
        assert_true(rig_number(status, "counters.nonsense") == 0);
        assert_true(rig_number(status, "counters.wrong_version") == 0);
    }
}

/* A chain of four in which the versions alternate, so that each passes on what the other says. */
static void check_chain(struct rig *rig, enum version first, bool with_master)
{
    const struct topology chain = topology_grid(4, 1);

    rig_build(rig, &chain, with_master);
    for (int i = 0; i < rig->count; i++) {
        rig->nodes[i]->settings = FAST;
        start_version(rig->nodes[i], (i % 2 == 0) == (first == OLD) ? OLD : NEW);
    }
    assert_one_mesh(rig, with_master ? "master" : "mesh");
}

static void with_an_old_master(struct rig *rig)
{
    check_chain(rig, OLD, true);
}

static void with_a_new_master(struct rig *rig)
{
    check_chain(rig, NEW, true);
}

static void with_no_master_and_an_old_node_first(struct rig *rig)
{
    check_chain(rig, OLD, false);
}

static void with_no_master_and_a_new_node_first(struct rig *rig)
{
    check_chain(rig, NEW, false);
}

static void a_survey_speaks_for_a_node_that_cannot(struct rig *rig)
{
    const struct pair pair = add_pair(rig);
    start_version(pair.master, NEW);
    start_version(pair.agent, OLD);
    assert_one_mesh(rig, "master");
    json_t *old = rig_field(rig_ask(pair.master, "mesh"), "nodes");
    old = json_array_get(old, json_is_true(rig_field(old, "1.second_hand")));
    assert_string_equal(rig_text(old, "name"), "agent");
    assert_string_equal(rig_text(old, "state"), "synchronized");
    assert_true(rig_number(old, "hops") == 1 && rig_number(old, "error_bound_ns") > 0);
    assert_true(json_is_null(rig_field(old, "phase_ns")));
    assert_one_mesh(rig, "master");
}

static void check_upgrade(struct rig *rig, bool with_master)
{
    const struct topology chain = topology_grid(3, 1);

    rig_build(rig, &chain, with_master);
    for (int i = 0; i < rig->count; i++) {
        rig->nodes[i]->settings = FAST;
        start_version(rig->nodes[i], OLD);
    }
    assert_one_mesh(rig, with_master ? "master" : "mesh");
    for (int i = 0; i < rig->count; i++) {
        const int steps = steps_of(rig->nodes[i]);

        assert_int_equal(rig_stop(rig->nodes[i], SIGTERM), 0);
        start_version(rig->nodes[i], NEW);
        assert_eventually(converged(rig));
        assert_int_equal(steps_of(rig->nodes[i]), steps);
    }
}

static void upgrading_in_turns_steps_no_clock(struct rig *rig)
{
    check_upgrade(rig, true);
}

static void upgrading_without_a_master_steps_none_either(struct rig *rig)
{
    check_upgrade(rig, false);
}

RELEASE_TESTS(process_test(a_survey_speaks_for_a_node_that_cannot),
              process_test(with_an_old_master), process_test(with_a_new_master),
              process_test(with_no_master_and_an_old_node_first),
              process_test(with_no_master_and_a_new_node_first),
              process_test(upgrading_in_turns_steps_no_clock),
              process_test(upgrading_without_a_master_steps_none_either))
