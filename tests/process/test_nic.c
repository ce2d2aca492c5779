/* The unmodified daemon on emulated NICs of each make: what it switches on, and what it uses. */
#include "process/nic_rig.h"

static void each_cross_timestamp_method_serves(struct rig *rig)
{
    struct nic_pair pair;
    add_nic_pair(rig, &pair, STAMPS_ANYTHING, true);
    volatile struct emulated_nic *nic = pair.agent_nic.settings;
    nic->stalled = 0.3;
    rig_start(pair.master);
    for (int method = NIC_PLAIN; method >= NIC_PRECISE; method--) {
        nic->best_method = method;
        nic->readings[NIC_PRECISE] = nic->readings[NIC_EXTENDED] = nic->readings[NIC_PLAIN] = 0;
        rig_start(pair.agent);
        assert_eventually(converged_on(rig, "hardware"));
        assert_throughout(rig_spread_ns(rig) < CLOSE_NS, 1);
        assert_int_equal(rig_stop(pair.agent, SIGTERM), 0);
        for (int other = 0; other < NIC_METHOD_COUNT; other++) {
            assert_int_equal(nic->readings[other] > 0, other == method);
        }
    }
    assert_int_equal(nic->configurations, 1);
    assert_int_equal(oscillator_read(pair.agent_nic.clock).writes, 0);
}

/* Also shows that the lopsided driver does mislead software stamps, as the other tests assume. */
static void software_never_touches_the_device(struct rig *rig)
{
    struct nic_pair pair;
    add_nic_pair(rig, &pair, STAMPS_ANYTHING, true);
    pair.master->settings = pair.agent->settings =
        "interval = 0.0625; timestamping = \"software\";";
    rig_start_all(rig);
    assert_eventually(rig_all_are(rig, "neighbors.0.timestamping", "software") &&
                      fabs(rig_error_ns(pair.agent, pair.master) + DRIVER_LATENCY_NS) < CLOSE_NS);
    assert_int_equal(pair.agent_nic.settings->configurations, 0);
    assert_int_equal(pair.agent_nic.settings->hardware_requests, 0);
    assert_in_range(pair.agent_nic.settings->scheduler_requests, 0, 2);

    pair.master->settings = pair.agent->settings = "interval = 0.0625;";
    for (int i = 0; i < rig->count; i++) {
        rig_configure(rig->nodes[i]);
        kill(rig->nodes[i]->pid, SIGHUP);
    }
    assert_eventually(rig_all_are(rig, "neighbors.0.timestamping", "hardware"));
}

static void a_ptp_only_device_needs_framing(struct rig *rig)
{
    struct nic_pair pair;
    add_nic_pair(rig, &pair, STAMPS_ONLY_PTP, true);
    rig_start_all(rig);
    assert_eventually(rig_all_are(rig, "neighbors.0.timestamping", "software"));
    assert_int_equal(log_count(pair.agent, "ptp_framing = true"), 1);
    assert_int_equal(pair.agent_nic.settings->configurations, 0);
    assert_int_equal(rig_stop_all(rig), 0);

    use_event_port(&pair);
    pair.agent_nic.settings->late_ns = 3 * NS_PER_MS;
    rig_start_all(rig);
    assert_eventually(converged_on(rig, "hardware"));
    assert_int_equal(pair.agent_nic.settings->rx_filter, HWTSTAMP_FILTER_PTP_V2_EVENT);
    assert_near(rig_status_number(pair.agent, "counters.wrong_key"), 0, 0);
}

static void a_ptp_only_device_stamps_no_other_port(struct rig *rig)
{
    struct nic_pair pair;
    add_nic_pair(rig, &pair, STAMPS_ONLY_PTP, false);
    const uint16_t port = pair.agent->port;
    use_event_port(&pair);
    pair.agent->port = port;
    rig_start_all(rig);
    assert_eventually(converged_on(rig, "software"));
    assert_eventually(log_count(pair.master, "port 319 at both ends") == 1);
    assert_true(link_uses(pair.master, "local_rx", "software"));
    assert_int_equal(pair.master_nic.settings->hardware_requests, 0);
}

static void a_phy_is_configured_once_and_again_when_its_stamps_stop(struct rig *rig)
{
    struct nic_pair pair;
    add_nic_pair(rig, &pair, STAMPS_ONLY_PTP, false);
    use_event_port(&pair);
    volatile struct emulated_nic *phy = pair.agent_nic.settings;
    phy->is_phy = true;
    rig_start_all(rig);
    assert_eventually(converged_on(rig, "hardware"));
    assert_throughout(phy->configurations == 1, 5);

    phy->tx_type = HWTSTAMP_TX_OFF;
    assert_eventually(phy->configurations == 2);
    assert_eventually(converged_on(rig, "hardware"));

    assert_int_equal(rig_stop(pair.agent, SIGTERM), 0);
    pair.agent->settings = "interval = 0.0625; ptp_framing = true; timestamping = \"software\";";
    rig_start(pair.agent);
    assert_eventually(link_uses(pair.agent, "local_tx", "software"));
}

static void auto_leaves_the_device_of_ptp4l_alone(struct rig *rig)
{
    struct nic_pair pair;
    add_nic_pair(rig, &pair, STAMPS_ANYTHING, false);
    volatile struct emulated_nic *first = pair.master_nic.settings;
    volatile struct emulated_nic *later = pair.agent_nic.settings;
    first->tx_type = HWTSTAMP_TX_ON;
    first->rx_filter = HWTSTAMP_FILTER_PTP_V2_EVENT;
    rig_start_all(rig);
    assert_eventually(link_uses(pair.agent, "local_tx", "hardware"));
    later->rx_filter = HWTSTAMP_FILTER_PTP_V2_EVENT;
    assert_eventually(log_count(pair.agent, "another program") == 1);
    const uint64_t requests = later->hardware_requests;
    assert_eventually(link_uses(pair.agent, "local_tx", "software") &&
                      link_uses(pair.agent, "local_rx", "software"));
    assert_throughout(later->hardware_requests == requests, 1);
    assert_int_equal(later->configurations, 1);
    assert_int_equal(first->configurations + first->hardware_requests, 0);
}

static void insisting_widens_the_settings_of_ptp4l_but_never_narrows_them(struct rig *rig)
{
    struct nic_pair pair;
    add_nic_pair(rig, &pair, STAMPS_ANYTHING, false);
    volatile struct emulated_nic *wide = pair.master_nic.settings;
    volatile struct emulated_nic *narrow = pair.agent_nic.settings;
    wide->tx_type = HWTSTAMP_TX_ONESTEP_SYNC;
    wide->rx_filter = HWTSTAMP_FILTER_PTP_V2_EVENT;
    narrow->rx_filters =
        1U << HWTSTAMP_FILTER_PTP_V2_L2_EVENT | 1U << HWTSTAMP_FILTER_PTP_V2_L4_EVENT;
    narrow->rx_filter = HWTSTAMP_FILTER_PTP_V2_L2_EVENT;
    use_event_port(&pair);
    pair.master->settings = pair.agent->settings =
        "interval = 0.0625; timestamping = \"hardware\";";
    rig_start_all(rig);
    assert_eventually(wide->rx_filter == HWTSTAMP_FILTER_ALL);

    /* ptp4l restarts, and asks for its own filter again. */
    wide->rx_filter = HWTSTAMP_FILTER_PTP_V2_EVENT;
    assert_eventually(wide->rx_filter == HWTSTAMP_FILTER_ALL);
    assert_eventually(log_count(pair.agent, "another program's filter") == 1);
    assert_int_equal(rig_stop_all(rig), 0);
    assert_int_equal(wide->rx_filter, HWTSTAMP_FILTER_ALL);
    assert_int_equal(wide->tx_type, HWTSTAMP_TX_ONESTEP_SYNC);
    assert_int_equal(narrow->configurations, 0);
}

static void a_refusal_is_named_once_and_software_serves(struct rig *rig)
{
    struct nic_pair pair;
    add_nic_pair(rig, &pair, STAMPS_ANYTHING, false);
    pair.agent_nic.settings->refuses = true;
    pair.master_nic.settings->rx_filters = 0;
    pair.master->settings = pair.agent->settings =
        "interval = 0.0625; timestamping = \"hardware\";";
    rig_start_all(rig);
    assert_eventually(converged_on(rig, "software"));
    assert_int_equal(log_count(pair.agent, "warning: lo: no hardware stamps"), 1);
    assert_int_equal(log_count(pair.agent, "CAP_NET_ADMIN"), 1);
    assert_int_equal(log_count(pair.master, "warning: lo: no hardware stamps"), 1);
}

static void wifi_falls_back_to_the_scheduler(struct rig *rig)
{
    struct nic_pair pair;
    add_nic_pair(rig, &pair, 0, false);
    pair.agent_nic.settings->no_software_tx = true;
    rig_start_all(rig);
    assert_eventually(converged_on(rig, "scheduler"));
    assert_true(link_uses(pair.agent, "local_tx", "scheduler"));
    assert_true(link_uses(pair.agent, "local_rx", "software"));
    assert_true(link_uses(pair.agent, "remote_tx", "software"));
}

static void one_transmit_stamp_is_outstanding_at_a_time(struct rig *rig)
{
    struct nic_pair pair;
    add_nic_pair(rig, &pair, STAMPS_ANYTHING, false);
    volatile struct emulated_nic *nic = pair.master_nic.settings;
    nic->late_ns = 3 * NS_PER_MS;
    for (int i = 0; i < 6; i++) {
        struct rig_node *node = rig_add(rig, rig_path("n%d", i).text, rig_random_oscillator(rig));
        node->settings = pair.agent->settings;
        rig_link(node, pair.master);
    }
    rig_start_all(rig);
    assert_eventually(nic->hardware_requests > 100);
    /* After a stall many packets are due at once, and an old stamp may still be unread. */
    for (int i = 0; i < 30; i++) {
        kill(pair.master->pid, SIGSTOP);
        rig_sleep(0.05);
        kill(pair.master->pid, SIGCONT);
        const uint64_t requests = nic->hardware_requests;
        assert_eventually(nic->hardware_requests > requests + 3);
    }
    assert_int_equal(nic->overlapping_requests, 0);
}

PROCESS_TESTS(process_test(each_cross_timestamp_method_serves),
              process_test(software_never_touches_the_device),
              process_test(a_ptp_only_device_needs_framing),
              process_test(a_ptp_only_device_stamps_no_other_port),
              process_test(a_phy_is_configured_once_and_again_when_its_stamps_stop),
              process_test(auto_leaves_the_device_of_ptp4l_alone),
              process_test(insisting_widens_the_settings_of_ptp4l_but_never_narrows_them),
              process_test(a_refusal_is_named_once_and_software_serves),
              process_test(wifi_falls_back_to_the_scheduler),
              process_test(one_transmit_stamp_is_outstanding_at_a_time))
