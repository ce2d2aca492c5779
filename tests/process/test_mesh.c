/* `mesh`, `dismiss` and `neighbors` on real daemons. */
#include <string.h>

#include "process/process.h"

static char *output_of(struct rig *rig)
{
    return rig_read(rig_file(rig, "ctl.out").text);
}

static bool first_is(struct rig_node *asker, const char *name, const char *concern)
{
    json_t *mesh = rig_ask(asker, "mesh");
    return strcmp(rig_text(mesh, "nodes.0.name"), name) == 0 &&
           strcmp(rig_text(mesh, "nodes.0.attention.0"), concern) == 0;
}

static size_t node_count(struct rig_node *asker)
{
    return json_array_size(rig_field(rig_ask(asker, "mesh"), "nodes"));
}

static void a_wrong_clock_and_a_dead_node_come_first(struct rig *rig)
{
    add_mesh(rig, true, FAST);
    struct rig_node *master = rig->nodes[0], *far = rig->nodes[5];
    struct rig_node *wrong =
        rig_add(rig, "=a,b", (struct oscillator_spec){.phase_ns = 6750 * NS_PER_MS});
    wrong->mode = "observe";
    wrong->settings = FAST;
    rig_link(wrong, master);
    rig_start_all(rig);
    assert_eventually(rig_all_are(rig, "state", "synchronized") && node_count(far) == 7 &&
                      first_is(far, wrong->name, "wrong-clock"));
    assert_near(rig_number(far->answer, "nodes.0.phase_ns"), rig_error_ns(wrong, master), 1e6);
    assert_int_equal(json_array_size(rig_field(far->answer, "links")), 9);

    assert_int_equal(run_ctl(rig, master, "neighbors"), 0);
    char *text = output_of(rig);
    assert_contains(text, "active, wrong clock");
    assert_contains(text, "+6.75 s");
    assert_true(strstr(text, "=a,b") < strstr(text, "node2") &&
                strstr(text, "node2") < strstr(text, "node3"));
    free(text);

    assert_int_equal(run_ctl(rig, far, "mesh", "--csv", "--count", "2", "--interval", "0.1"), 0);
    text = output_of(rig);
    assert_contains(text, "time,time_ns,name,id,state,");
    assert_contains(text, "Logged 14 rows from 2 surveys");
    assert_int_equal(rig_count(rig_file(rig, "ctl.out").text, ",\"'=a,b\","), 2);
    free(text);

    rig_stop(wrong, SIGKILL);
    assert_eventually(first_is(far, wrong->name, "lost"));
    assert_int_equal(run_ctl(rig, far, "mesh"), 0);
    text = output_of(rig);
    assert_contains(text, "7 nodes");
    assert_contains(text, "=a,b   lost");
    free(text);
    assert_int_equal(run_ctl(rig, far, "dismiss", "node2"), 1);
    assert_int_equal(run_ctl(rig, far, "dismiss", wrong->name), 0);
    assert_eventually(node_count(master) == 6 && node_count(far) == 6);
}

/* Each daemon reads its timing packets once a second, so the way there would take about 10 s. */
static void a_survey_wakes_dozing_daemons(struct rig *rig)
{
    const struct topology chain = topology_grid(20, 1);
    rig_build(rig, &chain, true);
    start_and_converge(rig);
    rig_sleep(20);
    double quickest_s = INFINITY;
    for (int i = 0; i < 3; i++) {
        const double start_s = rig_now_s();
        assert_int_equal(node_count(rig->nodes[19]), 20);
        quickest_s = fmin(quickest_s, rig_now_s() - start_s);
        rig_sleep(1);
    }
    assert_true(quickest_s < 2);
}

static void a_renamed_node_keeps_one_row(struct rig *rig)
{
    const struct pair pair = add_pair(rig);
    start_and_converge(rig);
    assert_int_equal(node_count(pair.master), 2);
    snprintf(pair.agent->name, sizeof pair.agent->name, "%s", "robot");
    rig_configure(pair.agent);
    assert_int_equal(run_ctl(rig, pair.agent, "reload"), 0);
    assert_eventually(run_ctl(rig, pair.master, "mesh") == 0 &&
                      rig_count(rig_file(rig, "ctl.out").text, "robot   synchronized") == 1);
    assert_throughout(node_count(pair.master) == 2, 3);
}

PROCESS_TESTS(process_test(a_renamed_node_keeps_one_row),
              process_test(a_wrong_clock_and_a_dead_node_come_first),
              process_test(a_survey_wakes_dozing_daemons))
