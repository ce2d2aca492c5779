/* What status and doctor tell of a node that is set up wrongly. */
#include "process/process.h"

static bool printed(const struct rig *rig, const char *text)
{
    return rig_count(rig_file(rig, "ctl.out").text, text) > 0;
}

static void an_observer_says_that_its_clock_stays_wrong(struct rig *rig)
{
    struct rig_node *master = rig_add(rig, "master", (struct oscillator_spec){0});
    struct rig_node *agent =
        rig_add(rig, "agent", (struct oscillator_spec){.phase_ns = 6750 * NS_PER_MS});
    const char *const verdict =
        "away; the system clock is 6.75 s ahead of network time, and this node only observes\n";

    master->role = "master";
    agent->mode = "observe";
    rig_link(agent, master);
    rig_start_all(rig);
    assert_eventually(rig_status_is(agent, "state", "synchronized"));
    run_ctl(rig, agent, "status");
    assert_true(printed(rig, verdict));
    run_ctl(rig, agent, "doctor");
    assert_true(printed(rig, verdict) && printed(rig, "warning  agent: synchronized"));
}

static void a_failing_hook_is_a_problem_until_it_works(struct rig *rig)
{
    const struct pair pair = add_pair(rig);
    const struct rig_path hook = rig_file(rig, "hook");

    rig_write(hook.text, 0700,
              "#!/bin/sh\ntest -e \"$0.mended\" || { echo no DAC >&2; exit 3; }\n");
    pair.agent->clock_settings = "hook = \"hook\";";
    rig_start_all(rig);
    assert_eventually(rig_status_is(pair.agent, "failures.hook", "failed with status 3: no DAC"));
    assert_int_equal(run_ctl(rig, pair.agent, "doctor"), 1);
    assert_true(printed(rig, "problem  The hook failed with status 3: no DAC"));
    rig_write(rig_file(rig, "hook.mended").text, 0600, "\n");
    assert_eventually(rig_status_is(pair.agent, "failures.hook", ""));
}

static void a_broken_file_is_a_problem_with_or_without_a_daemon(struct rig *rig)
{
    struct rig_node *node = rig_add(rig, "alone", (struct oscillator_spec){0});

    node->clock_settings = "hook = \"/bin/echo hi\";";
    rig_start(node);
    assert_eventually(rig_ask(node, "status"));
    assert_int_equal(log_count(node, "without a shell or arguments"), 1);
    run_ctl(rig, node, "status");
    assert_true(printed(rig, "without a shell or arguments"));

    node->settings = "intervall = 1;";
    rig_configure(node);
    assert_int_equal(run_ctl(rig, node, "doctor"), 1);
    assert_true(printed(rig, "problem  The configuration is broken") && printed(rig, "intervall"));
    assert_int_equal(rig_stop(node, SIGTERM), 0);
    assert_int_equal(run_ctl(rig, node, "doctor", "--config", node->config_file.text), 1);
    assert_true(printed(rig, "intervall"));

    node->settings = "";
    rig_configure(node);
    assert_int_equal(run_ctl(rig, node, "doctor", "--config", node->config_file.text), 0);
    assert_true(printed(rig, "holds 1 key") && printed(rig, "without a shell or arguments"));
    node->key_file = rig_file(rig, "absent");
    rig_configure(node);
    assert_int_equal(run_ctl(rig, node, "doctor", "--config", node->config_file.text), 1);
    assert_true(printed(rig, "absent: No such file"));
}

PROCESS_TESTS(process_test(an_observer_says_that_its_clock_stays_wrong),
              process_test(a_failing_hook_is_a_problem_until_it_works),
              process_test(a_broken_file_is_a_problem_with_or_without_a_daemon))
