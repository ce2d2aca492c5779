/* Wrong dates as a user meets them: what the status says, and the commands that resolve it. */
#include <stdlib.h>

#include "base/date.h"
#include "process/process.h"

static const int64_t three_hours_ns = NS_PER_DAY / 8;

static void assert_printed(const struct rig *rig, const char *text)
{
    char *output = rig_read(rig_file(rig, "ctl.out").text);
    assert_contains(output, text);
    free(output);
}

/* As timedatectl judges it. */
static bool kernel_is_synchronized(const struct rig_node *node)
{
    struct timex kernel = {0};
    oscillator_adjtimex(node->oscillator, &kernel);
    return kernel.maxerror < 16000000;
}

static bool kernel_writes_the_rtc(const struct rig_node *node)
{
    struct timex kernel = {0};
    return oscillator_adjtimex(node->oscillator, &kernel) != TIME_ERROR;
}

static void a_master_that_gets_utc_late_is_stepped_to(struct rig *rig)
{
    const struct pair pair = add_pair(rig);

    oscillator_step(pair.master->oscillator, -three_hours_ns);
    start_and_converge(rig);
    assert_int_equal(run_ctl(rig, pair.agent, "wait", "--for", "master"), 0);
    assert_int_equal(run_ctl(rig, pair.agent, "wait", "--for", "utc", "--timeout", "0"), 1);
    assert_printed(rig, "has no UTC");
    assert_true(kernel_is_synchronized(pair.agent) && !kernel_writes_the_rtc(pair.agent));

    oscillator_step(pair.master->oscillator, three_hours_ns);
    give_utc(pair.master);
    assert_int_equal(run_ctl(rig, pair.agent, "wait", "--for", "utc", "--timeout", "90"), 0);
    assert_near(rig_error_ns(pair.agent, NULL), 0, 2 * NS_PER_MS);
    assert_int_equal(steps_of(pair.agent), 2);
    assert_eventually(kernel_writes_the_rtc(pair.agent));
    assert_int_equal(run_ctl(rig, pair.agent, "status"), 0);
    assert_printed(rig, "has UTC, and is followed");
}

static void step_resolves_both_refusals(struct rig *rig)
{
    const struct pair pair = add_pair(rig);

    pair.agent->settings = FAST "follow = \"master\";";
    pair.agent->clock_settings = "max_change = 60;";
    start_and_converge(rig);
    oscillator_step(pair.master->oscillator, 100 * NS_PER_S);
    assert_eventually(rig_status_is(pair.agent, "refusal.kind", "max-change"));
    assert_false(kernel_is_synchronized(pair.agent));
    assert_int_equal(run_ctl(rig, pair.agent, "doctor"), 1);
    assert_printed(rig, "unsynchronized: refuses to slew");
    assert_int_equal(run_ctl(rig, pair.agent, "step"), 0);
    assert_eventually(converged(rig));
    assert_true(kernel_is_synchronized(pair.agent));

    assert_int_equal(rig_stop_all(rig), 0);
    assert_false(kernel_is_synchronized(pair.agent));
    oscillator_step(pair.master->oscillator, -three_hours_ns);
    rig_start_all(rig);
    assert_eventually(rig_status_is(pair.agent, "masters.0.verdict", "behind"));
    assert_int_equal(run_ctl(rig, pair.agent, "status"), 0);
    assert_printed(rig, "behind the stored date, 20");
    assert_printed(rig, "run 'coopsyncctl step' to accept it\n");
    assert_int_equal(run_ctl(rig, pair.agent, "step"), 0);
    assert_printed(rig, "Stepped the system clock by -3.00 h");
    assert_eventually(converged(rig));
}

static void settime_holds_across_a_restart(struct rig *rig)
{
    const struct topology chain = topology_grid(3, 1);

    rig_build(rig, &chain, false);
    for (int i = 0; i < rig->count; i++) {
        rig->nodes[i]->settings = FAST;
        oscillator_step(rig->nodes[i]->oscillator, 30 * NS_PER_DAY);
    }
    start_and_converge(rig);
    struct rig_node *node = rig->nodes[2];
    assert_int_equal(run_ctl(rig, node, "wait", "--for", "master", "--timeout", "0"), 1);
    assert_int_equal(run_ctl(rig, node, "settime", "1999-01-01"), 1);
    assert_int_equal(run_ctl(rig, node, "settime", "soon"), 2);
    assert_false(kernel_writes_the_rtc(node));
    assert_int_equal(run_ctl(rig, node, "settime", date_text(oscillator_true_now(), 3).text), 0);
    assert_eventually(converged(rig) && fabs(rig_error_ns(rig->nodes[0], NULL)) < 60e9);
    assert_eventually(kernel_writes_the_rtc(rig->nodes[0]));

    oscillator_step(node->oscillator, -three_hours_ns);
    assert_eventually(rig_status_is(node, "refusal.kind", "max-change"));
    assert_int_equal(run_ctl(rig, node, "settime", "now"), 0);
    assert_printed(rig, "from this host's system clock");
    assert_eventually(converged(rig));
    assert_int_equal(rig_stop_all(rig), 0);
    start_and_converge(rig);
    assert_near(rig_error_ns(rig->nodes[0], NULL), -three_hours_ns, 60 * NS_PER_S);
}

PROCESS_TESTS(process_test(a_master_that_gets_utc_late_is_stepped_to),
              process_test(step_resolves_both_refusals),
              process_test(settime_holds_across_a_restart))
