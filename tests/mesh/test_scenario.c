/* Scenario files, generated meshes, and the scorer's arithmetic. */
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "lab.h"

static void expect_refusal(const char *json, const char *cause)
{
    FILE *captured = tmpfile();
    assert_non_null(captured);
    const int saved = dup(STDERR_FILENO);
    dup2(fileno(captured), STDERR_FILENO);
    struct scenario scenario;
    const int error = scenario_parse(&scenario, "file", json);
    dup2(saved, STDERR_FILENO);
    close(saved);
    char message[600] = "";
    rewind(captured);
    assert_true(fread(message, 1, sizeof message - 1, captured) > 0);
    fclose(captured);
    assert_int_equal(error, -EINVAL);
    if (strstr(message, cause) == NULL) {
        fail_msg("'%s' does not say '%s'", message, cause);
    }
}

static void mistakes_are_named(void **state)
{
    (void)state;
    expect_refusal("{\n\"nodes\": 2,,}", "file:2: at '\"nodes\": 2,,': a key in double quotes");
    expect_refusal("{'mesh': 1}", "straight double quotes");
    expect_refusal("{\"interval\": 1s}", "a time with a unit needs quotes");
    expect_refusal("{\"mesh\": \"chain:3\" /* open", "file:1:");
    expect_refusal("{\"delay\": {\"recorded\": \"C:\\Users\\lab.csv\"}}", "paths use /");
    expect_refusal("{\"mesh\": \"chain:3,\n\"loss\": 0}", "must end with a double quote");
    expect_refusal("{\"mesh\" \"chain:3\"}", "a colon is expected");
    expect_refusal("{\"links\": [[1, 2] [2, 3]]}", "a comma or a closing bracket");
    expect_refusal("{\"links\": [[1, 2], two]}", "a value is expected");
    expect_refusal("{\"loss\": escape}", "a value is expected");
    expect_refusal("mesh = 3", "starts with {");
    expect_refusal("// nothing\n", "the file is empty");
    expect_refusal("{\"mesh\": \"grid:200\", \"duration\": \"30d\"}", "the run is too large");
    expect_refusal("[]", "an object");
    expect_refusal("{\"links\": [[1, 2]]}", "\"nodes\" is missing");
    expect_refusal("{\"nodes\": 2.5, \"links\": [[1, 2]]}", "whole number");
    expect_refusal("{\"nodes\": 2, \"links\": [[1, 2], [2, 3]]}", "link 2: the second node is 3");
    expect_refusal("{\"nodes\": 2, \"links\": [[1, 2], [2, 1]]}", "already linked");
    expect_refusal("{\"nodes\": 2, \"links\": [[1, 1]]}", "to itself");
    expect_refusal("{\"nodes\": 3, \"links\": [[1, 2]]}", "node 3 has no path");
    expect_refusal("{\"mesh\": \"chain:3\", \"los\": 0.1}", "unknown key \"los\"");
    expect_refusal("{\"mesh\": \"chain:3\", \"loss\": 30}", "loss is 30");
    expect_refusal("{\"mesh\": \"chain:3\", \"masters\": [0]}", "a master is 0");
    expect_refusal("{\"mesh\": \"chain:3\", \"delay\": {\"base\": \"5 parsecs\"}}",
                   "delay: base must be");
    expect_refusal(
        "{\"mesh\": \"chain:3\", \"events\": [{\"at\": 1, \"event\": \"fail\", \"link\": [1, 3]}]}",
        "event 1: nodes 1 and 3 have no link");
    expect_refusal(
        "{\"mesh\": \"chain:3\", \"events\": [{\"at\": 1, \"event\": \"step\", \"node\": 1}]}",
        "\"by\" is missing");
}

static void json_as_people_write_it_is_read(void **state)
{
    (void)state;
    struct scenario scenario;
    assert_int_equal(
        scenario_parse(&scenario, "file",
                       "// Büro\n{\"mesh\": \"chain:3\", # \"\n\"masters\": [2, /* 3 */],"
                       "\"comment\": \"5 µs \\\" // ,]\", \"duration\": \"2min\",\n}"),
        0);
    assert_true(scenario.masters[1] && !scenario.masters[2] && scenario.duration == 120);
    scenario_finish(&scenario);
}

static void meshes_have_their_shapes(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        size_t nodes, fewest_links, most_links;
    } shapes[] = {{"chain:9", 9, 8, 8},         {"grid:5x4", 20, 31, 31}, {"grid:3", 9, 12, 12},
                  {"ring:9", 9, 9, 9},          {"star:21", 21, 20, 20},  {"full:8", 8, 28, 28},
                  {"random:200", 200, 400, 700}};
    struct scenario scenario;
    for (size_t i = 0; i < sizeof shapes / sizeof shapes[0]; i++) {
        assert_int_equal(scenario_generate(&scenario, shapes[i].text, 7), 0);
        assert_int_equal(scenario.node_count, shapes[i].nodes);
        assert_within(scenario.link_count, shapes[i].fewest_links, shapes[i].most_links);
        assert_int_equal(scenario_first_stranded(&scenario), scenario.node_count);
        scenario_finish(&scenario);
    }
    assert_int_equal(scenario_generate(&scenario, "pair.json", 1), -ENOENT);
}

static void scripted_events_happen_in_order_of_time(void **state)
{
    (void)state;
    struct lab *lab = lab_open("'mesh': 'chain:2', 'events': ["
                               "{'at': 20, 'event': 'step', 'node': 1, 'by': -2},"
                               "{'at': 0, 'event': 'stop', 'node': 2},"
                               "{'at': 10, 'event': 'warm', 'node': 1, 'ppm': 1, 'for': 4}]",
                               ALGORITHM_BP, 1);
    lab_run(lab, 19);
    assert_null(lab_host(lab, 2)->node);
    assert_near(lab_host(lab, 1)->machine.oscillator.rate, 1e-6, 1e-12);
    assert_within(lab_error_ns(lab, 1), 6 * US, 8 * US);
    lab_run(lab, 21);
    assert_near(lab_error_ns(lab, 1), -2e9, 10 * US);
    lab_close(lab);
}

/* No filter can see a fixed asymmetry, so it is the whole error, and the bound must cover it. */
static void asymmetry_is_scored_as_error(void **state)
{
    (void)state;
    struct lab *lab = lab_open("'nodes': 3, 'links': [[1, 2, 3e-5], [2, 3, 1e-5]], 'duration': 200,"
                               "'delay': {'base': 4e-5, 'gaussian': 1e-7}",
                               ALGORITHM_BP, 1);
    const struct score score = score_run(&lab->world, NULL, NULL);
    assert_near(lab_error_ns(lab, 2), -30 * US, 0.3 * US);
    assert_near(score.rms_to_master_ns, hypot(30, 40) / sqrt(2) * US, 0.1 * US);
    assert_near(score.rms_across_links_ns, hypot(30, 10) / sqrt(2) * US, 0.1 * US);
    assert_within(score.spread_ns, 1, 100);
    assert_int_equal(score.beyond_bound, 0);
    assert_within(score.largest_bound_ns, 80 * US, 100 * US);
    lab_close(lab);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(mistakes_are_named),
        cmocka_unit_test(json_as_people_write_it_is_read),
        cmocka_unit_test(meshes_have_their_shapes),
        cmocka_unit_test(scripted_events_happen_in_order_of_time),
        cmocka_unit_test(asymmetry_is_scored_as_error),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
