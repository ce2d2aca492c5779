/* Restarts, and the state file that makes them quick. */
#include "process/process.h"

static void a_killed_node_rejoins_without_a_step(struct rig *rig)
{
    add_mesh(rig, true, FAST);
    start_and_converge(rig);
    for (int i = 0; i < 4; i += 3) {
        rig_stop(rig->nodes[i], SIGKILL);
        start_and_converge(rig);
    }
    for (int i = 1; i < rig->count; i++) {
        assert_int_equal(steps_of(rig->nodes[i]), 1);
    }
}

/* Leaves both daemons stopped, and the agent's state on disk. */
static struct pair calibrate(struct rig *rig, double seconds)
{
    const struct pair pair = add_pair(rig);

    start_and_converge(rig);
    assert_eventually(rig_status_number(pair.agent, "skew_sigma_ppm") < 0.1);
    rig_sleep(seconds);
    assert_int_equal(rig_stop_all(rig), 0);
    return pair;
}

/* The same crystal after a reboot: the kernel has forgotten the rate, and perhaps the date. */
static struct rig_node *reboot(struct rig *rig, const struct pair *pair, int64_t phase_ns)
{
    const struct oscillator_spec spec = {
        .phase_ns = phase_ns,
        .skew_ppm = oscillator_read(pair->agent->oscillator).skew_ppm,
    };
    struct rig_node *node = rig_add(rig, "rebooted", spec);

    node->settings = FAST;
    node->state_file = pair->agent->state_file;
    rig_link(node, pair->master);
    rig_start(node);
    return node;
}

static void a_warm_start_has_the_rate_before_any_packet(struct rig *rig)
{
    /* A rate is stored once it has lasted for 20 s. */
    const struct pair pair = calibrate(rig, 24);
    const struct rig_node *node = reboot(rig, &pair, 0);

    assert_eventually(fabs(oscillator_read(node->oscillator).rate_ppm) < 1);
    rig_start(pair.master);
    assert_eventually(converged(rig));
}

static void the_stored_date_never_overrules_utc(struct rig *rig)
{
    const struct pair pair = calibrate(rig, 0);

    oscillator_step(pair.master->oscillator, -400 * NS_PER_DAY);
    give_utc(pair.master);
    rig_start(pair.master);
    const struct rig_node *node = reboot(rig, &pair, 60 * NS_PER_S - oscillator_true_now());
    assert_eventually(converged(rig));
    assert_near(rig_error_ns(node, NULL), -400 * NS_PER_DAY, NS_PER_MS);
}

static void a_damaged_state_file_costs_a_warning(struct rig *rig)
{
    const struct pair pair = add_pair(rig);

    rig_write(pair.agent->state_file.text, 0644, "coopsync-state 1\nskew_ppm 9000.0\nflo");
    start_and_converge(rig);
    assert_int_equal(log_count(pair.agent, "without the state file"), 1);

    assert_int_equal(rig_stop(pair.agent, SIGTERM), 0);
    start_and_converge(rig);
    assert_int_equal(log_count(pair.agent, "without the state file"), 1);
}

static void an_unwritable_state_file_costs_a_warning(struct rig *rig)
{
    const struct pair pair = add_pair(rig);

    pair.agent->state_file = rig_file(rig, "key/state");
    start_and_converge(rig);
    assert_int_equal(rig_stop(pair.agent, SIGTERM), 0);
    assert_int_equal(log_count(pair.agent, "cannot write the state file"), 1);
}

PROCESS_TESTS(process_test(a_killed_node_rejoins_without_a_step),
              process_test(a_warm_start_has_the_rate_before_any_packet),
              process_test(the_stored_date_never_overrules_utc),
              process_test(a_damaged_state_file_costs_a_warning),
              process_test(an_unwritable_state_file_costs_a_warning))
