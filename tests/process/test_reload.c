/* Keys and neighbours, and changing them without losing synchronization. */
#include <stdlib.h>
#include <unistd.h>

#include "process/process.h"

static void a_wrong_key_is_named_and_obeyed_by_nobody(struct rig *rig)
{
    const struct pair pair = add_pair(rig);

    pair.agent->key_file = rig_make_key(rig, "other-key");
    rig_link(pair.master, pair.agent);
    rig_start_all(rig);
    assert_eventually(rig_has_neighbor(pair.agent, "wrong-key"));
    assert_eventually(log_count(pair.master, "key") > 0);
    assert_throughout(rig_status_is(pair.agent, "state", "unsynchronized"), 3);
    assert_int_equal(steps_of(pair.agent), 0);
}

/* Synchronization would coast through a short outage, so count the packets too. */
static void assert_link_is_up(struct rig *rig, struct rig_node *node)
{
    const double received = rig_status_number(node, "neighbors.0.received");

    assert_throughout(converged(rig), 0.5);
    assert_eventually(rig_status_number(node, "neighbors.0.received") > received + 1);
    assert_true(rig_status_number(node, "counters.wrong_key") == 0);
}

static void keys_rotate_without_an_outage(struct rig *rig)
{
    const struct pair pair = add_pair(rig);
    char *old = rig_read(rig->key_file.text);
    char *new = rig_read(rig_make_key(rig, "new-key").text);
    const char *const stages[][2] = {{old, new}, {new, old}, {new, ""}};

    start_and_converge(rig);
    for (int stage = 0; stage < 3; stage++) {
        rig_write(rig->key_file.text, 0600, "%s%s", stages[stage][0], stages[stage][1]);
        for (int i = 0; i < rig->count; i++) {
            assert_int_equal(run_ctl(rig, rig->nodes[i], "reload"), 0);
            assert_link_is_up(rig, rig->nodes[i]);
        }
    }
    assert_int_equal(steps_of(pair.agent), 1);

    /* The old key is now worth nothing. */
    rig_write(rig->key_file.text, 0600, "%s", old);
    assert_int_equal(run_ctl(rig, pair.agent, "reload"), 0);
    assert_eventually(rig_status_number(pair.master, "counters.wrong_key") > 0);
    free(old);
    free(new);
}

static void a_hangup_adds_a_neighbor(struct rig *rig)
{
    const struct pair pair = add_pair(rig);

    start_and_converge(rig);
    struct rig_node *third = rig_add(rig, "third", rig_random_oscillator(rig));
    third->settings = FAST;
    rig_start(third);
    rig_link(pair.agent, third);
    rig_configure(pair.agent);
    kill(pair.agent->pid, SIGHUP);

    assert_throughout(rig_status_is(pair.agent, "state", "synchronized") &&
                          fabs(rig_error_ns(pair.agent, pair.master)) < CLOSE_NS,
                      2);
    assert_eventually(converged(rig));
    assert_int_equal(steps_of(pair.agent), 1);
}

static void a_bad_file_leaves_the_old_settings_running(struct rig *rig)
{
    const struct pair pair = add_pair(rig);

    start_and_converge(rig);
    pair.agent->settings = "interval = 1000;";
    rig_configure(pair.agent);
    assert_int_equal(run_ctl(rig, pair.agent, "reload"), 1);
    assert_true(rig_count(rig_file(rig, "ctl.out").text, "agent.conf:") > 0);
    assert_link_is_up(rig, pair.agent);
    assert_true(rig_status_number(pair.agent, "settings.interval_s") == 0.25);
}

static void a_new_port_waits_whole_for_a_restart(struct rig *rig)
{
    const struct pair pair = add_pair(rig);
    const struct rig_path output = rig_file(rig, "ctl.out");

    start_and_converge(rig);
    for (int i = 0; i < rig->count; i++) {
        close(rig->nodes[i]->port_claim_fd);
        rig->nodes[i]->port = rig_claim_port(&rig->nodes[i]->port_claim_fd);
    }
    pair.agent->neighbors[0] = '\0';
    rig_link(pair.agent, pair.master);
    for (int i = 0; i < rig->count; i++) {
        rig->nodes[i]->settings = "interval = 200ms;";
        rig_configure(rig->nodes[i]);
        assert_int_equal(run_ctl(rig, rig->nodes[i], "reload"), 0);
        assert_int_equal(rig_count(output.text, "change of port needs a restart"), 1);
    }
    assert_link_is_up(rig, pair.agent);
    assert_false(rig_has_neighbor(pair.agent, "silent"));
    assert_true(rig_status_number(pair.agent, "settings.interval_s") == 0.2);
    assert_int_equal(run_ctl(rig, pair.agent, "status"), 0);
    assert_int_equal(rig_count(output.text, "change of port needs a restart"), 1);

    assert_int_equal(rig_stop_all(rig), 0);
    start_and_converge(rig);
    assert_true(rig_status_is(pair.agent, "settings.restart_for", ""));
}

static void an_agent_that_becomes_a_master_has_no_utc_and_no_rival(struct rig *rig)
{
    const struct pair pair = add_pair(rig);

    give_utc(pair.master);
    for (int by_restart = 0; by_restart <= 1; by_restart++) {
        pair.agent->role = "agent";
        pair.agent->mode = "system";
        start_and_converge(rig);
        assert_int_equal(run_ctl(rig, pair.agent, "wait", "--for", "utc", "--timeout", "90"), 0);
        assert_int_equal(rig_stop(pair.master, SIGTERM), 0);
        pair.agent->role = "master";
        pair.agent->mode = "observe";
        if (by_restart) {
            assert_int_equal(rig_stop(pair.agent, SIGTERM), 0);
            rig_start(pair.agent);
        } else {
            rig_configure(pair.agent);
            assert_int_equal(run_ctl(rig, pair.agent, "reload"), 0);
        }
        assert_eventually(rig_status_is(pair.agent, "reference.name", "agent"));
        assert_true(json_is_null(rig_field(rig_ask(pair.agent, "status"), "reference.error_ns")));
        assert_int_equal(rig_status_number(pair.agent, "counters.rival_changes"), 0);
        assert_int_equal(rig_stop(pair.agent, SIGTERM), 0);
    }
}

PROCESS_TESTS(process_test(an_agent_that_becomes_a_master_has_no_utc_and_no_rival),
              process_test(a_new_port_waits_whole_for_a_restart),
              process_test(a_wrong_key_is_named_and_obeyed_by_nobody),
              process_test(keys_rotate_without_an_outage), process_test(a_hangup_adds_a_neighbor),
              process_test(a_bad_file_leaves_the_old_settings_running))
