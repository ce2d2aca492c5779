/* coopsyncctl's commands, as a user gives them, against real daemons. */
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "process/process.h"

static int printed(const struct rig *rig, const char *text)
{
    return rig_count(rig_file(rig, "ctl.out").text, text);
}

static json_t *printed_json(const struct rig *rig)
{
    json_t *object = json_load_file(rig_file(rig, "ctl.out").text, 0, NULL);
    assert_non_null(object);
    return object;
}

/* In the background, with its output in the rig's file of the same name as the command. */
static pid_t start_ctl(const struct rig *rig, const struct rig_node *node, const char *command,
                       const char *option)
{
    return child_start(&(struct child_options){.argv = (const char *[]){rig_coopsyncctl, "-s",
                                                                        node->control_socket.text,
                                                                        command, option, NULL},
                                               .output = rig_file(rig, command).text});
}

static void bad_usage_and_a_missing_daemon_differ(struct rig *rig)
{
    const struct rig_node *node = add_pair(rig).agent;
    assert_int_equal(run_ctl(rig, node, "stat\033us"), 2);
    assert_int_equal(printed(rig, "unknown command 'stat\\x1bus'"), 1);
    assert_int_equal(run_ctl(rig, node, "status", "--timeout", "1"), 2);
    assert_int_equal(run_ctl(rig, node, "wait", "--timeout", "nan"), 2);
    assert_int_equal(run_ctl(rig, node, "status", "extra"), 2);
    assert_int_equal(run_ctl(rig, node, "keygen"), 2);
    static const char *const commands[] = {"status", "neighbors", "time",    "watch",
                                           "step",   "reload",    "metrics", "record"};
    for (size_t i = 0; i < sizeof commands / sizeof commands[0]; i++) {
        assert_int_equal(run_ctl(rig, node, commands[i]), 1);
        assert_int_equal(printed(rig, node->control_socket.text), 1);
        assert_int_equal(printed(rig, "\n"), 1);
    }
    assert_int_equal(run_ctl(rig, node, "--timeout=0.2", "wait"), 1);
    assert_int_equal(printed(rig, "timed out"), 1);
    run_ctl(rig, node, "doctor", "--key", rig->key_file.text);
    assert_int_equal(printed(rig, "holds 1 key"), 1);
}

static void keygen_never_overwrites(struct rig *rig)
{
    const struct rig_node *node = add_pair(rig).agent;
    const struct rig_path path = rig_make_key(rig, "second");
    struct stat info;
    assert_true(stat(path.text, &info) == 0 && (info.st_mode & 07777) == 0600);
    char *key = rig_read(path.text);
    assert_int_equal(rig_count(rig->key_file.text, key), 0);
    assert_int_equal(run_ctl(rig, node, "keygen", path.text), 1);
    assert_int_equal(rig_count(path.text, key), 1);
    free(key);

    assert_int_equal(symlink("target", rig_file(rig, "link").text), 0);
    assert_int_equal(run_ctl(rig, node, "keygen", rig_file(rig, "link").text), 1);
    assert_int_equal(access(rig_file(rig, "target").text, F_OK), -1);
}

static void check_time(struct rig *rig, struct pair pair)
{
    assert_int_equal(run_ctl(rig, pair.agent, "time", "--json"), 0);
    json_t *time = printed_json(rig);
    const int64_t time_ns = strtoll(rig_text(time, "time_ns"), NULL, 10);
    assert_true(strtoll(rig_text(time, "earliest_ns"), NULL, 10) < time_ns);
    assert_true(strtoll(rig_text(time, "latest_ns"), NULL, 10) > time_ns);
    assert_near(strtoll(rig_text(time, "system_time_ns"), NULL, 10) - time_ns,
                rig_error_ns(pair.agent, pair.master), 5e6);
    json_decref(time);
}

static void check_metrics(struct rig *rig, const struct rig_node *node)
{
    assert_int_equal(run_ctl(rig, node, "metrics"), 0);
    assert_int_equal(printed(rig, "\ncoopsync_state{state=\"synchronized\"} 1\n"), 1);
    assert_int_equal(printed(rig, "\ncoopsync_neighbor_delay_seconds{name=\"master\""), 1);
    const char *script = "! command -v promtool >/dev/null || promtool check metrics <\"$0\"";
    const struct rig_path metrics = rig_file(rig, "ctl.out");
    assert_int_equal(child_run(&(struct child_options){
                         .argv = (const char *[]){"sh", "-c", script, metrics.text, NULL}}),
                     0);
}

static void the_reports_follow_an_observer(struct rig *rig)
{
    const struct pair pair = add_pair(rig);
    pair.agent->mode = "observe";
    const pid_t waiter = start_ctl(rig, pair.agent, "wait", NULL);
    rig_start(pair.agent);
    assert_eventually(rig_status_is(pair.agent, "state", "unsynchronized"));
    assert_int_equal(run_ctl(rig, pair.agent, "--json", "status"), 0);
    json_t *unsynchronized = printed_json(rig);
    assert_true(json_is_null(json_object_get(unsynchronized, "phase_ns")));
    json_decref(unsynchronized);
    assert_int_equal(run_ctl(rig, pair.agent, "time"), 1);
    assert_int_equal(child_wait(waiter, 0.2), CHILD_RUNNING);

    rig_start(pair.master);
    assert_int_equal(child_wait(waiter, TIMEOUT_S), 0);
    assert_int_equal(run_ctl(rig, pair.agent, "wait", "--within", "0.5", "--timeout", "0"), 1);
    assert_int_equal(run_ctl(rig, pair.agent, "wait", "--within", "20", "--timeout", "0"), 0);
    assert_int_equal(run_ctl_with(rig, pair.agent, (const char *[]){NULL}), 0);
    assert_int_equal(printed(rig, "agent: synchronized to master master, 1 hop away; "), 1);
    assert_int_equal(run_ctl(rig, pair.agent, "neighbors"), 0);
    assert_int_equal(printed(rig, rig_path("master  127.0.0.1:%d", pair.master->port).text), 1);
    assert_int_equal(run_ctl(rig, pair.agent, "step"), 1);
    assert_int_equal(printed(rig, "\"observe\""), 1);
    check_time(rig, pair);
    check_metrics(rig, pair.agent);
}

static void wait_holds_until_the_clock_is_stepped(struct rig *rig)
{
    const struct pair pair = add_pair(rig);
    pair.agent->clock_settings = "step = \"never\"; max_slew = 100;";
    rig_start_all(rig);
    assert_eventually(rig_status_is(pair.agent, "state", "synchronized"));
    assert_eventually(run_ctl(rig, pair.agent, "status") == 0 && printed(rig, "slewing, "));
    assert_int_equal(run_ctl(rig, pair.agent, "wait", "--timeout", "0.3"), 1);
    assert_int_equal(run_ctl(rig, pair.master, "step"), 1);
    assert_int_equal(run_ctl(rig, pair.agent, "step"), 0);
    assert_int_equal(run_ctl(rig, pair.agent, "wait", "--timeout", "50"), 0);
    assert_int_equal(steps_of(pair.agent), 1);
    assert_near(rig_error_ns(pair.agent, pair.master), 0, 2e6);
}

static void watch_outlasts_a_restart(struct rig *rig)
{
    struct rig_node *node = add_pair(rig).master;
    rig_start(node);
    assert_int_equal(run_ctl(rig, node, "wait"), 0);
    assert_int_equal(run_ctl(rig, node, "watch", "--count", "3", "--interval", "0.01"), 0);
    assert_int_equal(printed(rig, "synchronized  phase"), 3);

    const struct rig_path output = rig_file(rig, "watch");
    const pid_t watcher = start_ctl(rig, node, "watch", "--json");
    assert_eventually(rig_count(output.text, "{\"name\":\"master\"") > 0);
    assert_int_equal(rig_stop(node, SIGKILL), 128 + SIGKILL);
    assert_eventually(rig_count(output.text, "{\"error\"") > 0);
    rig_start(node);
    assert_eventually(rig_count(output.text, "\"}\n{\"name\"") > 0);
    assert_int_equal(child_stop(watcher, SIGTERM), 0);
}

static void assert_whole_rows(const char *path)
{
    char *trace = rig_read(path);
    assert_memory_equal(trace, "sender,receiver,tx_ns,rx_ns\n", 28);
    assert_int_equal(trace[strlen(trace) - 1], '\n');
    assert_int_equal(rig_count(path, ","), 3 * rig_count(path, "\n"));
    free(trace);
}

static void record_writes_whole_rows_however_it_ends(struct rig *rig)
{
    const struct pair pair = add_pair(rig);
    rig_start_all(rig);
    assert_int_equal(run_ctl(rig, pair.agent, "wait"), 0);
    assert_int_equal(run_ctl(rig, pair.agent, "record", "--count", "10"), 0);
    assert_int_equal(printed(rig, "\n"), 11);
    assert_true(printed(rig, "\nmaster,agent,") > 0 && printed(rig, "\nagent,master,") > 0);
    assert_int_equal(run_ctl(rig, pair.agent, "record", "--duration", "0.3"), 0);
    assert_whole_rows(rig_file(rig, "ctl.out").text);

    const struct rig_path trace = rig_file(rig, "record");
    const pid_t recorder = start_ctl(rig, pair.agent, "record", NULL);
    assert_eventually(rig_count(trace.text, "\n") > 2);
    assert_int_equal(child_stop(recorder, SIGTERM), 0);
    assert_whole_rows(trace.text);

    const char *full_disk = "ulimit -f 1; exec \"$0\" -s \"$1\" record >\"$2\"";
    assert_int_equal(
        child_run(&(struct child_options){
            .argv = (const char *[]){"sh", "-c", full_disk, rig_coopsyncctl,
                                     pair.agent->control_socket.text, trace.text, NULL},
            .output = rig_file(rig, "errors").text}),
        1);
    assert_whole_rows(trace.text);
}

static void record_keeps_nodes_of_one_name_apart(struct rig *rig)
{
    const struct pair pair = add_pair(rig);
    struct rig_node *twin = rig_add(rig, "twin", rig_random_oscillator(rig));
    rig_link(twin, pair.master);
    rig_start_all(rig);
    assert_eventually(rig_all_are(rig, "state", "synchronized"));
    const struct rig_path config = rig_file(rig, "twin.conf");
    char *text = rig_read(config.text);
    const char *name = strstr(text, "twin");
    rig_write(config.text, 0644, "%.*sagent%s", (int)(name - text), text, name + strlen("twin"));
    free(text);
    assert_int_equal(run_ctl(rig, twin, "reload"), 0);
    assert_eventually(
        json_is_true(rig_field(rig_ask(pair.master, "status"), "neighbors.0.duplicate_name")) &&
        json_is_true(rig_field(rig_ask(pair.master, "status"), "neighbors.1.duplicate_name")));
    assert_int_equal(run_ctl(rig, pair.master, "record", "--count", "40"), 0);
    assert_true(printed(rig, rig_path("\nagent@127.0.0.1:%u,master,", twin->port).text) > 0);
    assert_true(printed(rig, rig_path("\nmaster,agent@127.0.0.1:%u,", pair.agent->port).text) > 0);
    assert_int_equal(printed(rig, "agent,"), 0);
}

static void trouble_shows_in_status_doctor_and_reload(struct rig *rig)
{
    const struct pair pair = add_pair(rig);
    pair.master->key_file = rig_make_key(rig, "other");
    rig_link(pair.master, pair.agent);
    rig_start_all(rig);
    assert_eventually(run_ctl(rig, pair.agent, "status") == 0 &&
                      printed(rig, "! Wrong key: 127.0.0.1"));
    assert_int_equal(run_ctl(rig, pair.agent, "doctor"), 1);
    assert_int_equal(printed(rig, "Copy the same key file"), 1);

    pair.agent->settings = "intervall = 1;";
    rig_configure(pair.agent);
    assert_int_equal(run_ctl(rig, pair.agent, "reload"), 1);
    assert_int_equal(printed(rig, "did you mean 'interval'"), 1);
    pair.agent->settings = FAST;
    pair.agent->key_file = pair.master->key_file;
    rig_configure(pair.agent);
    assert_int_equal(run_ctl(rig, pair.agent, "reload"), 0);
    assert_int_equal(run_ctl(rig, pair.agent, "wait", "--timeout", "50"), 0);
}

PROCESS_TESTS(process_test(bad_usage_and_a_missing_daemon_differ),
              process_test(keygen_never_overwrites), process_test(the_reports_follow_an_observer),
              process_test(wait_holds_until_the_clock_is_stepped),
              process_test(watch_outlasts_a_restart),
              process_test(record_writes_whole_rows_however_it_ends),
              process_test(record_keeps_nodes_of_one_name_apart),
              process_test(trouble_shows_in_status_doctor_and_reload))
