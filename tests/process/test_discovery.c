/* Daemons that are told of no neighbour, on switched networks of their own. */
#include <unistd.h>

#include "process/lan.h"

static struct rig_node *add_on_switch(struct rig *rig, const char *name)
{
    struct rig_node *node = lan_add(rig, name, rig->count == 0);
    lan_plug(node, "eth0", "switch", rig_path("192.0.2.%d", rig->count).text);
    return node;
}

static void without_ipv6(const struct rig_node *node)
{
    lan_run(node, "f=/proc/sys/net/ipv6/conf/all/disable_ipv6; test ! -e $f || echo 1 >$f");
}

static bool follows_directly(struct rig_node *node)
{
    return rig_status_is(node, "state", "synchronized") &&
           rig_status_is(node, "reference.name", "master") &&
           rig_status_number(node, "reference.hops") == 1;
}

static void a_lab_forms_beside_another_and_outlives_its_master(struct rig *rig)
{
    lan_begin();
    const char *const names[] = {"master", "a", "b", "c", "other", "deaf"};
    for (size_t i = 0; i < 6; i++) {
        add_on_switch(rig, names[i]);
    }
    struct rig_node *other = rig->nodes[4], *deaf = rig->nodes[5];
    other->key_file = rig_make_key(rig, "other.key");
    other->role = "master";
    deaf->settings = "";
    rig_start_all(rig);
    for (int i = 1; i <= 3; i++) {
        assert_eventually(follows_directly(rig->nodes[i]) && lan_active_count(rig->nodes[i]) == 3);
        assert_eventually(fabs(rig_error_ns(rig->nodes[i], rig->nodes[0])) < 5 * CLOSE_NS);
    }
    for (int i = 0; i < rig->count; i++) {
        assert_int_equal(log_count(rig->nodes[i], "key"), 0);
        assert_int_equal(log_count(rig->nodes[i], "cannot"), 0);
        assert_true(rig_status_number(rig->nodes[i], "counters.wrong_key") == 0);
        assert_int_equal(lan_receive_errors(rig->nodes[i]), 0);
    }
    assert_true(rig_status_number(rig->nodes[0], "counters.stray") > 0);
    assert_int_equal(lan_active_count(other), 0);
    assert_int_equal(lan_sent(deaf), 0);

    rig_stop(rig->nodes[0], SIGKILL);
    for (int i = 1; i <= 3; i++) {
        assert_eventually(rig_status_is(rig->nodes[i], "state", "holdover") &&
                          lan_active_count(rig->nodes[i]) == 2);
    }
    rig_start(rig->nodes[0]);
    for (int i = 1; i <= 3; i++) {
        assert_eventually(follows_directly(rig->nodes[i]));
    }
}

static void ipv6_link_local_addresses_are_enough(struct rig *rig)
{
    if (access("/proc/sys/net/ipv6", F_OK) != 0) {
        skip();
    }
    lan_begin();
    struct rig_node *master = lan_add(rig, "master", true), *agent = lan_add(rig, "agent", false);
    rig_start_all(rig);
    lan_plug(master, "eth0", "switch", NULL);
    lan_plug(agent, "eth0", "switch", NULL);
    assert_eventually(follows_directly(agent));
    assert_contains(lan_address_of(agent, "master"), "[fe80::");
    assert_int_equal(log_count(agent, "cannot send"), 0);
}

static void interfaces_and_addresses_come_and_go(struct rig *rig)
{
    lan_begin();
    struct rig_node *master = add_on_switch(rig, "master"), *agent = lan_add(rig, "agent", false);
    without_ipv6(master);
    rig_start_all(rig);
    assert_eventually(log_count(agent, "no interface is fit for discovery") == 1);
    lan_plug(agent, "eth0", "switch", "192.0.2.2");
    assert_eventually(follows_directly(agent));
    assert_string_equal(lan_address_of(agent, "master"), "192.0.2.1:12323");

    lan_run(master, "ip address flush dev eth0; ip address add 192.0.2.77/24 dev eth0");
    assert_eventually(strcmp(lan_address_of(agent, "master"), "192.0.2.77:12323") == 0);

    lan_run(agent, "ip link delete eth0");
    lan_plug(master, "wlan0", "radio", "198.51.100.1");
    lan_plug(agent, "wlan0", "radio", "198.51.100.2");
    assert_eventually(strcmp(lan_address_of(agent, "master"), "198.51.100.1:12323") == 0);
    assert_eventually(follows_directly(agent));
    assert_int_equal(log_count(master, "discovering on eth0, wlan0"), 1);
}

/* No IPv4 packet gets through: the master routes the lab's subnet to a camera's port. */
static void subnets_that_overlap_or_differ_are_no_obstacle(struct rig *rig)
{
    if (access("/proc/sys/net/ipv6", F_OK) != 0) {
        skip();
    }
    lan_begin();
    struct rig_node *master = lan_add(rig, "master", true);
    struct rig_node *same = lan_add(rig, "same", false), *other = lan_add(rig, "other", false);
    lan_plug(master, "cam0", "cameras", "192.0.2.100");
    lan_plug(master, "eth0", "switch", "192.0.2.1");
    lan_plug(same, "eth0", "switch", "192.0.2.2");
    lan_plug(other, "eth0", "switch", "198.51.100.2");
    rig_start_all(rig);
    assert_eventually(follows_directly(same) && follows_directly(other));
}

static void reload_with(struct rig *rig, struct rig_node *node, const char *settings)
{
    node->settings = settings;
    rig_configure(node);
    assert_int_equal(run_ctl(rig, node, "reload"), 0);
}

static void only_the_interfaces_that_the_setting_selects_are_used(struct rig *rig)
{
    lan_begin();
    struct rig_node *master = add_on_switch(rig, "master"), *agent = lan_add(rig, "agent", false);
    lan_plug(agent, "docker0", "switch", "192.0.2.2");
    rig_start_all(rig);
    assert_eventually(rig_status_number(agent, "counters.received") > 3);
    reload_with(rig, agent, FAST "discover = [ \"eth*\" ];");
    assert_throughout(lan_sent(agent) == 0, 2);

    reload_with(rig, agent, FAST "discover = [ \"eth*\", \"docker?\" ];");
    assert_eventually(follows_directly(agent));

    reload_with(rig, master, FAST "discover = false;");
    reload_with(rig, agent, FAST "discover = false;");
    assert_eventually(rig_status_is(agent, "state", "holdover"));
    assert_null(rig_field(rig_ask(master, "status"), "neighbors.0"));
    const long sent = lan_sent(agent) + lan_sent(master);
    assert_throughout(lan_sent(agent) + lan_sent(master) == sent, 2);
}

static void a_node_that_listens_on_one_address_is_found_too(struct rig *rig)
{
    lan_begin();
    add_on_switch(rig, "master");
    struct rig_node *agent = add_on_switch(rig, "agent");
    agent->listen = "192.0.2.2";
    rig_start_all(rig);
    assert_eventually(follows_directly(agent));
    assert_int_equal(log_count(agent, "hears no broadcasts"), 1);
}

PROCESS_TESTS(process_test(a_lab_forms_beside_another_and_outlives_its_master),
              process_test(ipv6_link_local_addresses_are_enough),
              process_test(interfaces_and_addresses_come_and_go),
              process_test(subnets_that_overlap_or_differ_are_no_obstacle),
              process_test(only_the_interfaces_that_the_setting_selects_are_used),
              process_test(a_node_that_listens_on_one_address_is_found_too))
