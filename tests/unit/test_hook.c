/* The hook, with shell scripts that behave and misbehave. Its clock is simulated; its limit is not.
 */
#include <event2/event.h>
#include <linux/capability.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/ns.h"
#include "daemon/output/hook.h"
#include "daemon/output/spawn.h"
#include "unit/scratch.h"
#include "unit/unit.h"

struct bench {
    struct scratch scratch;
    struct rig_path script;
    struct settings settings;
    struct event_base *base;
    struct hook *hook;
    struct node_status status;
};

static int setup(void **state)
{
    struct bench *bench = rig_allocate(1, sizeof *bench);
    bench->scratch = scratch_create();
    bench->script = scratch_path(&bench->scratch, "hook");
    bench->settings = (struct settings){
        .node.interval_ns = NS_PER_S, .hook = bench->script.text, .hook_timeout_ns = 60 * NS_PER_S};
    bench->base = event_base_new();
    bench->hook = hook_create(bench->base, &bench->settings, &bench->scratch.log);
    bench->status = (struct node_status){.state = STATE_HOLDOVER,
                                         .phase_ns = -1234.6,
                                         .skew_ppm = 12.5,
                                         .phase_sigma_ns = NAN,
                                         .error_bound_ns = 99.1};
    *state = bench;
    return 0;
}

static int teardown(void **state)
{
    struct bench *bench = *state;
    hook_destroy(bench->hook);
    event_base_free(bench->base);
    scratch_remove(&bench->scratch);
    free(bench);
    return 0;
}

/* It runs in the scratch folder. */
static void write_script(const struct bench *bench, const char *body)
{
    rig_write(bench->script.text, 0700, "#!/bin/sh\ncd \"${0%%/*}\"\n%s\n", body);
}

static void finish(const struct bench *bench)
{
    siginfo_t info;
    while (waitid(P_ALL, 0, &info, WEXITED | WNOHANG | WNOWAIT) == 0) {
        event_base_loop(bench->base, EVLOOP_ONCE);
    }
}

static void run_at(struct bench *bench, double now_s)
{
    hook_run(bench->hook, &bench->status, ns_round(now_s * 1e9));
    finish(bench);
}

static int count(const struct bench *bench, const char *name, const char *text)
{
    return scratch_count(&bench->scratch, name, text);
}

static void it_gets_the_estimate_and_nothing_of_the_daemon(void **state)
{
    struct bench *bench = *state;
    setenv("NOTIFY_SOCKET", "x", 1);
    setenv("COOPSYNC_STATE", "stale", 1);
    signal(SIGPIPE, SIG_IGN);
    assert_int_equal(dup2(bench->scratch.log.fd, 77), 77);
    write_script(bench, "env >out; [ -e /proc/$$/fd/77 ] || echo closed >>out\n"
                        "sh -c 'kill -PIPE $$'; echo pipe $? >>out");
    run_at(bench, 0);
    close(77);
    static const char *const lines[] = {"COOPSYNC_STATE=holdover\n",
                                        "COOPSYNC_PHASE_NS=-1235\n",
                                        "COOPSYNC_SKEW_PPM=12.500000\n",
                                        "COOPSYNC_PHASE_SIGMA_NS=\n",
                                        "COOPSYNC_ERROR_BOUND_NS=100\n",
                                        "closed\n",
                                        "pipe 141\n"};
    for (size_t i = 0; i < sizeof lines / sizeof lines[0]; i++) {
        assert_int_equal(count(bench, "out", lines[i]), 1);
    }
    assert_int_equal(count(bench, "out", "NOTIFY_SOCKET") + count(bench, "log", "\n"), 0);
}

static void it_runs_once_an_interval_from_the_first_estimate(void **state)
{
    struct bench *bench = *state;
    write_script(bench, "echo >>out");
    bench->status.phase_ns = NAN;
    run_at(bench, -5);
    assert_int_equal(count(bench, "out", "\n"), 0);
    bench->status.phase_ns = 1;
    static const double times_s[] = {0, 0.5, 0.99, 1.5, 1.9, 2.01, 3};
    static const int runs[] = {1, 1, 2, 2, 2, 3, 4};
    for (size_t i = 0; i < sizeof runs / sizeof runs[0]; i++) {
        run_at(bench, times_s[i]);
        assert_int_equal(count(bench, "out", "\n"), runs[i]);
    }
}

static bool has_ended(const struct bench *bench)
{
    char *pid = rig_read(scratch_path(&bench->scratch, "pid").text);
    const struct rig_path path = rig_path("/proc/%ld/stat", strtol(pid, NULL, 10));
    free(pid);
    return rig_count(path.text, "(sleep)") == 0 || rig_count(path.text, ") Z") == 1;
}

static void a_slow_one_runs_alone_and_dies_with_its_children(void **state)
{
    struct bench *bench = *state;
    bench->settings.hook_timeout_ns = 100 * NS_PER_MS;
    write_script(bench, "trap '' TERM; sleep 100 & echo $! >>pid; wait");
    for (int64_t second = 0; second < 5; second++) {
        hook_run(bench->hook, &bench->status, second * NS_PER_S);
    }
    /* The limit cannot strike while the loop is not running. */
    assert_true(rig_eventually(count(bench, "pid", "\n") > 0 && !has_ended(bench), 60));
    finish(bench);
    assert_true(rig_eventually(has_ended(bench), 60));
    assert_int_equal(count(bench, "pid", "\n"), 1);
    assert_int_equal(count(bench, "log", "time limit of 0.1 s"), 1);
}

static void failures_are_logged_sparingly(void **state)
{
    struct bench *bench = *state;
    write_script(bench, "printf 'no \\033[2J\\nmore\\n' >&2; exit 3");
    for (int second = 0; second < 10; second++) {
        run_at(bench, second);
    }
    assert_int_equal(count(bench, "log", "\n"), 1);
    assert_int_equal(count(bench, "log", "failed with status 3: no \\x1b[2J\n"), 1);
    unlink(bench->script.text);
    run_at(bench, 601);
    assert_int_equal(count(bench, "log", "no such file"), 1);
    assert_int_equal(count(bench, "log", "9 more failures"), 1);

    write_script(bench, "head -c 200000 /dev/zero >&2");
    run_at(bench, 602);
    run_at(bench, 603);
    assert_int_equal(count(bench, "log", "works again"), 1);
    assert_int_equal(count(bench, "log", "\n"), 3);
}

/* In a user namespace of its own, where they give no power over the host. */
static bool gain_ambient_capabilities(void)
{
    const uint32_t set = 1U << CAP_SYS_TIME | 1U << CAP_NET_ADMIN;
    struct __user_cap_header_struct header = {.version = _LINUX_CAPABILITY_VERSION_3};
    struct __user_cap_data_struct data[2] = {{set, set, set}};
    return unshare(CLONE_NEWUSER) == 0 && syscall(SYS_capset, &header, data) == 0 &&
           prctl(PR_CAP_AMBIENT, PR_CAP_AMBIENT_RAISE, CAP_SYS_TIME, 0UL, 0UL) == 0 &&
           prctl(PR_CAP_AMBIENT, PR_CAP_AMBIENT_RAISE, CAP_NET_ADMIN, 0UL, 0UL) == 0;
}

static bool spawned_has(struct bench *bench, bool may_set_clock, char *expected)
{
    const struct spawn_request request = {bench->script.text, (char *[]){expected, NULL},
                                          may_set_clock};
    struct child child;
    int status;
    return spawn(&request, &child) == 0 && waitpid(child.pid, &status, 0) > 0 && status == 0;
}

static void it_keeps_no_capability_but_the_clock_and_that_on_request(void **state)
{
    enum {
        UNAVAILABLE = 77
    };
    write_script(*state, "grep -q \"^CapEff:.0*$EXPECTED\\$\" /proc/self/status");
    const pid_t pid = fork();
    if (pid == 0) {
        signal(SIGCHLD, SIG_DFL);
        if (!gain_ambient_capabilities()) {
            _exit(UNAVAILABLE);
        }
        _exit(!spawned_has(*state, false, "EXPECTED=0") ||
              !spawned_has(*state, true, "EXPECTED=2000000"));
    }
    int status;
    assert_int_equal(waitpid(pid, &status, 0), pid);
    if (WEXITSTATUS(status) == UNAVAILABLE) {
        skip();
    }
    assert_int_equal(status, 0);
}

#define TEST(function) cmocka_unit_test_setup_teardown(function, setup, teardown)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(it_gets_the_estimate_and_nothing_of_the_daemon),
        TEST(it_runs_once_an_interval_from_the_first_estimate),
        TEST(a_slow_one_runs_alone_and_dies_with_its_children),
        TEST(failures_are_logged_sparingly),
        TEST(it_keeps_no_capability_but_the_clock_and_that_on_request),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
