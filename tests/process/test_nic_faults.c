/* The unmodified daemon on emulated NICs that misbehave. */
#include "process/nic_rig.h"

static bool steady(struct rig *rig, const struct nic_pair *pair)
{
    return converged(rig) && steps_of(pair->agent) == 1;
}

static void settle_on_hardware(struct rig *rig)
{
    rig_start_all(rig);
    assert_eventually(converged_on(rig, "hardware") && rig_spread_ns(rig) < CLOSE_NS / 4.0);
    rig_sleep(2);
}

static void late_and_missing_stamps_cost_only_samples(struct rig *rig)
{
    struct nic_pair pair;
    add_nic_pair(rig, &pair, STAMPS_ANYTHING, true);
    volatile struct emulated_nic *nic = pair.agent_nic.settings;
    nic->late_ns = 40 * NS_PER_MS;
    nic->tx_missing = nic->rx_missing = 0.1;
    settle_on_hardware(rig);
    assert_throughout(steady(rig, &pair), 4);
    assert_int_equal(log_count(pair.agent, "warning"), 0);
}

static void a_reset_of_the_nic_clock_goes_unnoticed(struct rig *rig)
{
    struct nic_pair pair;
    add_nic_pair(rig, &pair, STAMPS_ANYTHING, true);
    pair.agent_nic.settings->best_method = NIC_EXTENDED;
    settle_on_hardware(rig);
    const int64_t steps_ns[] = {NS_PER_DAY * 365 * 40, -37 * NS_PER_S, 2 * NS_PER_MS, -50000};
    for (size_t i = 0; i < sizeof steps_ns / sizeof *steps_ns; i++) {
        assert_int_equal(oscillator_step(pair.agent_nic.clock, steps_ns[i]), 0);
        assert_throughout(steady(rig, &pair), 1.5);
    }
    /* As when ptp4l begins to steer it. */
    oscillator_adjtimex(pair.agent_nic.clock,
                        &(struct timex){.modes = ADJ_FREQUENCY, .freq = 80L * 65536});
    assert_throughout(steady(rig, &pair), 2);
    assert_true(converged_on(rig, "hardware"));
}

/* One direction gains the driver's whole latency, half of which would pass for an offset. */
static void a_change_of_kind_is_no_jump(struct rig *rig)
{
    struct nic_pair pair;
    add_nic_pair(rig, &pair, STAMPS_ANYTHING, false);
    settle_on_hardware(rig);

    pair.agent_nic.settings->tx_missing = 1;
    assert_eventually(!steady(rig, &pair) || link_uses(pair.agent, "local_tx", "software"));
    assert_throughout(steady(rig, &pair), 3);
    assert_true(link_uses(pair.agent, "local_rx", "hardware"));
    assert_true(link_uses(pair.master, "remote_tx", "software"));

    pair.agent_nic.settings->tx_missing = 0;
    assert_eventually(!steady(rig, &pair) || converged_on(rig, "hardware"));
    assert_throughout(steady(rig, &pair), 3);
}

static void a_driver_that_promises_and_gives_none_is_named(struct rig *rig)
{
    struct nic_pair pair;
    add_nic_pair(rig, &pair, STAMPS_ANYTHING, false);
    pair.master_nic.settings->tx_missing = pair.master_nic.settings->rx_missing = 1;
    pair.agent_nic.settings->tx_missing = pair.agent_nic.settings->rx_missing = 1;
    rig_start_all(rig);
    assert_eventually(converged_on(rig, "software"));
    assert_eventually(log_count(pair.agent, "no usable ones arrive") == 1);
}

static void stamps_that_contradict_software_are_refused(struct rig *rig)
{
    struct nic_pair pair;
    add_nic_pair(rig, &pair, STAMPS_ANYTHING, false);
    pair.master_nic.settings->wrong_ns = NS_PER_S;
    pair.agent_nic.settings->wrong_ns = -30 * NS_PER_MS;
    rig_start_all(rig);
    assert_eventually(converged_on(rig, "software"));
    assert_true(link_uses(pair.agent, "local_tx", "software"));
    assert_true(link_uses(pair.agent, "local_rx", "software"));
}

/* The PHY of a CM4 latches its clock near the end of a reading that takes 50 µs. */
static void the_bound_covers_the_reading_of_the_nic_clock(struct rig *rig)
{
    struct nic_pair pair;
    add_nic_pair(rig, &pair, STAMPS_ANYTHING, false);
    pair.master_nic.settings->best_method = NIC_EXTENDED;
    pair.master_nic.settings->latch_delay_ns = 50 * NS_PER_US;
    rig_start_all(rig);
    assert_eventually(rig_all_are(rig, "neighbors.0.timestamping", "hardware") &&
                      rig_all_are(rig, "state", "synchronized"));
    assert_eventually(fabs(fabs(estimate_error_ns(pair.agent, pair.master)) - 25e3) < 5e3);
    rig_sleep(3);
    assert_throughout(rig_status_number(pair.agent, "error_bound_ns") > 25e3, 1);
}

static void an_unreachable_neighbor_costs_the_others_no_stamps(struct rig *rig)
{
    struct nic_pair pair;
    add_nic_pair(rig, &pair, STAMPS_ANYTHING, false);
    struct rig_node *absent = rig_add(rig, "absent", rig_random_oscillator(rig));
    rig_link(pair.agent, absent);
    pair.agent_nic.settings->unreachable_port = absent->port;
    pair.agent_nic.settings->late_ns = 3 * NS_PER_MS;
    rig_start(pair.master);
    rig_start(pair.agent);
    assert_eventually(log_count(pair.agent, "cannot send to") == 1);
    assert_eventually(link_uses(pair.master, "remote_tx", "hardware"));
    assert_throughout(link_uses(pair.master, "remote_tx", "hardware"), 4);
}

PROCESS_TESTS(process_test(the_bound_covers_the_reading_of_the_nic_clock),
              process_test(an_unreachable_neighbor_costs_the_others_no_stamps),
              process_test(late_and_missing_stamps_cost_only_samples),
              process_test(a_reset_of_the_nic_clock_goes_unnoticed),
              process_test(a_change_of_kind_is_no_jump),
              process_test(a_driver_that_promises_and_gives_none_is_named),
              process_test(stamps_that_contradict_software_are_refused))
