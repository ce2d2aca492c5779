/* Programs that use libcoopsync, on hosts that only observe and whose clocks are seconds apart. */
#include <fcntl.h>
#include <inttypes.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/date.h"
#include "process/process.h"

enum {
    NODES = 3
};
/* What a busy machine may add to a wake-up. The quickest of the rounds counts. */
#define LATE_NS (5 * NS_PER_MS)

static const char fire_c[] = RIG_BUILD "/examples/fire";
static const char python[] = "/usr/bin/python3";

/* Python cannot load a library that was built with the sanitizers. */
static const char *const python_environment[] = {"PYTHONPATH=python", "PYTHONDONTWRITEBYTECODE=1",
                                                 "LD_LIBRARY_PATH=" RIG_BUILD "/tests/process",
                                                 NULL};

static void start_observers(struct rig *rig)
{
    struct rig_node *master = rig_add(rig, "master", (struct oscillator_spec){0});
    master->role = "master";
    master->settings = FAST;
    for (int i = 1; i < NODES; i++) {
        const struct oscillator_spec wrong = {.phase_ns = (i == 1 ? 3300 : -6750) * NS_PER_MS,
                                              .skew_ppm = 40 * i - 60};
        struct rig_node *node = rig_add(rig, rig_path("observer%d", i).text, wrong);
        node->mode = "observe";
        node->settings = FAST;
        rig_link(node, master);
    }
    rig_start_all(rig);
    assert_eventually(rig_all_are(rig, "reference.kind", "master") &&
                      rig_all_are(rig, "state", "synchronized"));
}

struct shot {
    pid_t pid;
    int fd;
    char output[400];
    int64_t true_ns; /* when it had said "fired" */
};

static struct shot aim(const struct rig_node *node, const char *const *argv)
{
    const struct rig_path pipe = rig_path("%s.pipe", node->log_file.text);
    mkfifo(pipe.text, 0600);
    struct shot shot = {.fd = open(pipe.text, O_RDWR | O_CLOEXEC)};
    const char *const *environment = strcmp(argv[0], python) == 0 ? python_environment : NULL;
    shot.pid = child_start(&(struct child_options){.argv = argv,
                                                   .environment = environment,
                                                   .output = pipe.text,
                                                   .oscillator = node->oscillator_file.text});
    return shot;
}

/* The truth is this process's clock, which is also the perfect master's. */
static void watch(struct shot *shots)
{
    struct pollfd fds[NODES];
    for (int i = 0; i < NODES; i++) {
        fds[i] = (struct pollfd){.fd = shots[i].fd, .events = POLLIN};
    }
    for (int left = NODES; left > 0;) {
        if (poll(fds, NODES, 30000) <= 0) {
            fail_msg("not all fired: %s | %s | %s", shots[0].output, shots[1].output,
                     shots[2].output);
        }
        const int64_t true_ns = oscillator_true_now();
        for (int i = 0; i < NODES; i++) {
            char *output = shots[i].output;
            const size_t used = strlen(output);
            if (used == sizeof shots[i].output - 1) {
                fail_msg("unexpected output: %s", output);
            }
            if (fds[i].revents &&
                read(fds[i].fd, output + used, sizeof shots[i].output - 1 - used) > 0 &&
                strstr(output, "fired") && strchr(strstr(output, "fired"), '\n')) {
                shots[i].true_ns = true_ns;
                fds[i].fd = -1;
                left--;
            }
        }
    }
    for (int i = 0; i < NODES; i++) {
        assert_int_equal(child_wait(shots[i].pid, 30), 0);
        close(shots[i].fd);
    }
}

static int64_t number_after(const char *text, const char *words)
{
    assert_contains(text, words);
    return strtoll(strstr(text, words) + strlen(words), NULL, 10);
}

/*
 * Fires one round, and keeps each node's least true error. That is against the instant which it
 * names, as on a busy machine one may start a period after the others. Returns their spread.
 */
static double fire_examples(struct rig *rig, double least_ns[NODES])
{
    struct shot shots[NODES];
    const int64_t began_ns = oscillator_true_now();
    for (int i = 0; i < NODES; i++) {
        const char *socket = rig->nodes[i]->control_socket.text;
        shots[i] = aim(rig->nodes[i],
                       i == 1 ? (const char *[]){python, "examples/fire.py", "2", socket, NULL}
                              : (const char *[]){fire_c, "2", socket, NULL});
    }
    watch(shots);
    double first_ns = INFINITY, last_ns = -INFINITY;
    for (int i = 0; i < NODES; i++) {
        const int64_t stamp_ns = number_after(shots[i].output, "started at ");
        const int64_t bound_ns = number_after(shots[i].output, "within ");
        const int64_t fire_ns = number_after(shots[i].output, "fired at ");
        assert_in_range(stamp_ns, began_ns - bound_ns, shots[i].true_ns + bound_ns);
        assert_int_equal(fire_ns, (stamp_ns / (2 * NS_PER_S) + 1) * 2 * NS_PER_S);
        assert_true(shots[i].true_ns >= fire_ns - bound_ns);
        least_ns[i] = fmin(least_ns[i], ns_between(shots[i].true_ns, fire_ns));
        first_ns = fmin(first_ns, least_ns[i]);
        last_ns = fmax(last_ns, least_ns[i]);
    }
    print_message("true spread %.1f µs, and the last %.1f µs late\n", (last_ns - first_ns) * 1e-3,
                  last_ns * 1e-3);
    return last_ns - first_ns;
}

static void the_examples_fire_together(struct rig *rig)
{
    start_observers(rig);
    assert_true(rig_spread_ns(rig) > 10e9);
    double least_ns[NODES] = {INFINITY, INFINITY, INFINITY};
    assert_eventually(fire_examples(rig, least_ns) < LATE_NS);
}

/* How late the last of them was. */
static double fire_commands(struct rig *rig)
{
    const int64_t due_ns = oscillator_true_now() + 3 * NS_PER_S;
    const struct rig_path seconds =
        rig_path("@%" PRId64 ".%09" PRId64, due_ns / NS_PER_S, due_ns % NS_PER_S);
    const struct date_text date = date_text(due_ns, 9);
    struct shot shots[NODES];
    for (int i = 0; i < NODES; i++) {
        shots[i] = aim(rig->nodes[i],
                       (const char *[]){rig_coopsyncctl, "-s", rig->nodes[i]->control_socket.text,
                                        "at", i == 1 ? date.text : seconds.text, "--", "echo",
                                        "fired", "--json", NULL});
    }
    watch(shots);
    double latest_ns = 0;
    for (int i = 0; i < NODES; i++) {
        assert_string_equal(shots[i].output, "fired --json\n");
        assert_true(shots[i].true_ns > due_ns);
        latest_ns = fmax(latest_ns, ns_between(shots[i].true_ns, due_ns));
    }
    return latest_ns;
}

static void assert_ctl_said(const struct rig *rig, const char *words)
{
    char *output = rig_read(rig_file(rig, "ctl.out").text);
    assert_contains(output, words);
    free(output);
}

static void at_runs_a_command_at_a_network_time(struct rig *rig)
{
    start_observers(rig);
    assert_eventually(fire_commands(rig) < 10 * LATE_NS);

    const struct rig_node *behind = rig->nodes[2];
    const int64_t before_ns = oscillator_true_now();
    assert_int_equal(run_ctl(rig, behind, "at", "+300ms", "--", "sh", "-c", "exit 7"), 7);
    assert_true(oscillator_true_now() - before_ns > 300 * NS_PER_MS);
    assert_int_equal(run_ctl(rig, behind, "at", "next:1s", "--", "/no/such/program"), 127);
    assert_true(oscillator_true_now() / NS_PER_S > before_ns / NS_PER_S);
    char *said = rig_read(rig_file(rig, "ctl.out").text);
    assert_contains(said, ".000 UTC (@");
    assert_in_range(strtoll(strchr(said, '@') + 1, NULL, 10), before_ns / NS_PER_S + 1,
                    oscillator_true_now() / NS_PER_S);
    free(said);

    /* By this host's own clock it is still to come. */
    const struct rig_path past = rig_path("@%" PRId64, oscillator_true_now() / NS_PER_S - 1);
    assert_int_equal(run_ctl(rig, behind, "at", past.text, "--", "true"), 1);
    assert_ctl_said(rig, "has passed");
}

static void at_refuses_without_an_estimate_or_a_sensible_line(struct rig *rig)
{
    struct rig_node *alone = rig_add(rig, "alone", (struct oscillator_spec){0});
    rig_start(alone);
    assert_eventually(rig_status_is(alone, "state", "unsynchronized"));
    assert_int_equal(run_ctl(rig, alone, "at", "+1s", "--", "true"), 1);
    assert_ctl_said(rig, "no estimate of network time: no neighbors");
    const char *const wrong[] = {"soon", "", "+", "+-1s", "next:0", "next:", "+1e30", "@1e30"};
    for (size_t i = 0; i < sizeof wrong / sizeof wrong[0]; i++) {
        assert_int_equal(run_ctl(rig, alone, "at", wrong[i], "--", "true"), 2);
    }
    assert_int_equal(run_ctl(rig, alone, "at", "+1s"), 2);
    assert_int_equal(run_ctl(rig, alone, "at", "+1s", "--"), 2);
    assert_int_equal(run_ctl(rig, alone, "at", "--", "true"), 2);
}

static bool follower_said(const struct rig *rig, const char *words, int times)
{
    return rig_count(rig_file(rig, "follow.out").text, words) == times;
}

static void a_handle_outlasts_a_hang_a_crash_and_a_restart(struct rig *rig)
{
    start_observers(rig);
    struct rig_node *node = rig->nodes[1];
    const struct rig_path output = rig_file(rig, "follow.out");
    const pid_t follower = child_start(
        &(struct child_options){.argv = (const char *[]){python, "tests/process/follow.py",
                                                         node->control_socket.text, NULL},
                                .environment = python_environment,
                                .output = output.text,
                                .oscillator = node->oscillator_file.text});
    assert_eventually(follower_said(rig, "SYNCHRONIZED", 1));

    oscillator_lock(node->oscillator);
    kill(node->pid, SIGSTOP);
    oscillator_unlock(node->oscillator);
    assert_soon(follower_said(rig, "HOLDOVER", 1), 10);
    assert_eventually(follower_said(rig, "widening", 1));
    rig_stop(node, SIGKILL);
    rig_start(node);
    assert_eventually(follower_said(rig, "SYNCHRONIZED", 2));

    assert_int_equal(rig_stop(node, SIGTERM), 0);
    assert_eventually(follower_said(rig, "HOLDOVER", 2));
    unlink(rig_path("%s.time", node->control_socket.text).text);
    rig_start(node);
    assert_eventually(follower_said(rig, "SYNCHRONIZED", 3));
    assert_true(follower_said(rig, "backwards", 0));

    assert_int_equal(oscillator_step(rig->nodes[0]->oscillator, -100 * NS_PER_S), 0);
    assert_eventually(follower_said(rig, "backwards by 100 s", 1));
    assert_int_equal(child_stop(follower, SIGINT), 0);
}

static void the_interval_holds_while_the_daemon_is_stopped_over_a_leap_second(struct rig *rig)
{
    const struct pair pair = add_pair(rig);
    const struct rig_path output = rig_file(rig, "interval.out");
    const char *const script = "import coopsync, sys; now = coopsync.Clock(sys.argv[1]).now();"
                               "print('from', now.earliest_ns, 'to', now.latest_ns)";
    const int64_t midnight_ns = (oscillator_true_now() / NS_PER_DAY + 2) * NS_PER_DAY;
    struct oscillator *truth = pair.master->oscillator;

    oscillator_step(truth, midnight_ns - 12 * NS_PER_S - oscillator_read(truth).realtime_ns);
    oscillator_adjtimex(truth,
                        &(struct timex){.modes = ADJ_STATUS | ADJ_MAXERROR, .status = STA_INS});
    pair.agent->mode = "observe";
    rig_start_all(rig);
    assert_eventually(rig_status_is(pair.agent, "leap", "insert") ||
                      oscillator_read(truth).realtime_ns > midnight_ns);
    rig_sleep(1); /* The page is written after the next round. */
    assert_int_equal(rig_stop(pair.agent, SIGTERM), 0);
    if (oscillator_read(truth).realtime_ns > midnight_ns - NS_PER_S) {
        skip(); /* The machine was too busy to stop it in time. */
    }
    assert_eventually(oscillator_read(truth).realtime_ns > midnight_ns + NS_PER_S / 2);

    const int64_t before_ns = oscillator_read(truth).realtime_ns;
    assert_int_equal(
        child_run(&(struct child_options){
            .argv = (const char *[]){python, "-c", script, pair.agent->control_socket.text, NULL},
            .environment = python_environment,
            .output = output.text,
            .oscillator = pair.agent->oscillator_file.text}),
        0);
    char *text = rig_read(output.text);
    assert_true(number_after(text, "from ") <= oscillator_read(truth).realtime_ns);
    assert_true(number_after(text, "to ") >= before_ns);
    assert_true(number_after(text, "to ") - number_after(text, "from ") < NS_PER_S / 2);
    free(text);
}

static void python_reads_the_time_without_yielding_to_a_busy_thread(struct rig *rig)
{
    struct rig_node *master = rig_add(rig, "master", (struct oscillator_spec){0});
    const char *const argv[] = {python, "tests/process/keep_gil.py", master->control_socket.text,
                                NULL};
    master->role = "master";
    rig_configure(master);
    /* Both run on the host's clocks, because an oscillator would upset the GIL's timed waits. */
    master->pid = child_start(&(struct child_options){
        .argv = (const char *[]){rig_coopsyncd, "-c", master->config_file.text, NULL},
        .output = master->log_file.text});
    assert_eventually(rig_status_is(master, "state", "synchronized"));
    assert_int_equal(
        child_run(&(struct child_options){.argv = argv, .environment = python_environment}), 0);
}

PROCESS_TESTS(process_test(python_reads_the_time_without_yielding_to_a_busy_thread),
              process_test(the_interval_holds_while_the_daemon_is_stopped_over_a_leap_second),
              process_test(the_examples_fire_together),
              process_test(at_runs_a_command_at_a_network_time),
              process_test(at_refuses_without_an_estimate_or_a_sensible_line),
              process_test(a_handle_outlasts_a_hang_a_crash_and_a_restart))
