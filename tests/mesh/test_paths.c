/* Hosts with several addresses, addresses that change hands, and packets that go astray. */
#include "patchbay.h"

/* Nodes, and their first ports. */
enum {
    MASTER,
    AGENT,
    BYSTANDER,
};

/* Their second ports. */
enum {
    MASTER_RADIO = 3,
    AGENT_RADIO = 4,
};

enum {
    SEEDS = 8, /* so that either end has the lower identity */
    TYPE_AT = 8,
    TYPE_CALL = 1,
};

static const int64_t radio_delay_ns = NS_PER_MS;

static struct node_status status_of(const struct patchbay *bay, size_t node)
{
    struct node_status status;
    node_status(bay->nodes[node], bay->now_ns, &status);
    return status;
}

static void expect_link(const struct patchbay *bay, size_t master_port, size_t agent_port)
{
    const struct neighbor_status ends[] = {patchbay_entry(bay, AGENT, master_port),
                                           patchbay_entry(bay, MASTER, agent_port)};
    const struct address locals[] = {patchbay_address(agent_port), patchbay_address(master_port)};
    const double delay_ns =
        (double)(bay->ports[master_port].delay_ns + bay->ports[agent_port].delay_ns);
    for (size_t i = 0; i < 2; i++) {
        assert_int_equal(ends[i].state, NEIGHBOR_ACTIVE);
        assert_true(address_equal(&ends[i].path.local, &locals[i]));
        assert_near(ends[i].delay_ns, delay_ns, delay_ns / 2);
    }
}

static void expect_right_until(struct patchbay *bay, int from_s, int until_s, double limit_ns)
{
    for (int second = from_s; second <= until_s; second++) {
        patchbay_run(bay, second);
        const struct node_status status = status_of(bay, AGENT);
        assert_int_equal(status.state, STATE_SYNCHRONIZED);
        assert_near(status.phase_ns, 0, limit_ns);
    }
}

static struct patchbay *open_with_radio(uint64_t seed)
{
    struct patchbay *bay = patchbay_open(seed);
    bay->ports[MASTER_RADIO] = (struct port){.node = MASTER, .delay_ns = radio_delay_ns};
    return bay;
}

static void a_link_moves_to_a_cable_that_comes_late(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= 2 * (uint64_t)SEEDS; seed++) {
        struct patchbay *bay = open_with_radio(seed);
        /* A calm daemon reads its packets late, which must not count as the path's delay. */
        bay->read_delays_ns[MASTER] = seed > SEEDS ? 30 * NS_PER_MS : 0;
        bay->ports[MASTER].down = true;
        patchbay_list(bay, AGENT, (size_t[]){MASTER, MASTER_RADIO}, 2);
        patchbay_run(bay, 6);
        expect_link(bay, MASTER_RADIO, AGENT);
        bay->ports[MASTER].down = false;
        expect_right_until(bay, 7, 40, 100e3);
        expect_link(bay, MASTER, AGENT);
        assert_string_equal(patchbay_entry(bay, AGENT, MASTER).label, "0");
        assert_int_equal(patchbay_entry(bay, AGENT, MASTER_RADIO).state, NEIGHBOR_LISTED_TWICE);
        assert_int_equal(bay->warnings[MASTER] + bay->warnings[AGENT], 0);

        bay->ports[MASTER].down = true;
        patchbay_run(bay, 80);
        expect_link(bay, MASTER_RADIO, AGENT);
        assert_int_equal(patchbay_entry(bay, AGENT, MASTER).state, NEIGHBOR_SILENT);
        bay->ports[MASTER].down = false;
        expect_right_until(bay, 81, 120, 200e3);
        expect_link(bay, MASTER, AGENT);
        patchbay_close(bay);
    }
}

/* The radio is 1 ms slower up than down. The cable has an address of its own, or the same one. */
static void a_cable_ends_the_error_of_a_radio_at_once(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= 2 * (uint64_t)SEEDS; seed++) {
        const size_t radio = seed > SEEDS ? AGENT_RADIO : AGENT;
        struct patchbay *bay = patchbay_open(seed);
        const struct port cable = bay->ports[AGENT];
        bay->ports[radio] =
            (struct port){.node = AGENT, .delay_ns = radio_delay_ns, .uplink_ns = NS_PER_MS};
        bay->sources[AGENT] = radio;
        bay->ports[AGENT].down = radio != AGENT;
        patchbay_list(bay, MASTER, (size_t[]){AGENT, AGENT_RADIO}, radio == AGENT ? 1 : 2);
        patchbay_list(bay, BYSTANDER, (size_t[]){MASTER, AGENT, AGENT_RADIO},
                      radio == AGENT ? 2 : 3);
        int second = 200;
        patchbay_run(bay, second);
        assert_near(fabs(status_of(bay, AGENT).phase_ns), 500e3, 50e3);
        bay->ports[AGENT] = cable;
        const struct address address = patchbay_address(AGENT);
        for (struct neighbor_status link = {0}; !address_equal(&link.path.local, &address);) {
            assert_true(++second < 300);
            patchbay_run(bay, second);
            link = patchbay_entry(bay, AGENT, MASTER);
        }
        expect_right_until(bay, second + 9, second + 100, 20e3);
        expect_link(bay, MASTER, AGENT);
        assert_int_equal(bay->warnings[MASTER] + bay->warnings[AGENT] + bay->warnings[BYSTANDER],
                         0);
        patchbay_close(bay);
    }
}

/* Only the burst at the link's start finds it awake. Then most packets wait up to 102 ms. */
static void a_radio_that_sleeps_is_no_longer_path(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= 6 * (uint64_t)SEEDS; seed++) {
        struct patchbay *bay = patchbay_open(seed);
        bay->ports[AGENT] =
            (struct port){.node = AGENT, .delay_ns = radio_delay_ns, .sleeps = true};
        patchbay_list(bay, AGENT, (size_t[]){MASTER}, 1);
        expect_right_until(bay, 10, 600, 1e6);
        patchbay_close(bay);
    }
}

static void a_link_moves_to_our_own_cable(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        struct patchbay *bay = patchbay_open(seed);
        bay->ports[AGENT_RADIO] = (struct port){.node = AGENT, .delay_ns = radio_delay_ns};
        bay->sources[AGENT] = AGENT_RADIO;
        patchbay_list(bay, AGENT, (size_t[]){MASTER}, 1);
        patchbay_run(bay, 10);
        expect_link(bay, MASTER, AGENT_RADIO);
        bay->sources[AGENT] = AGENT;
        expect_right_until(bay, 11, 560, 100e3);
        expect_link(bay, MASTER, AGENT);
        patchbay_close(bay);
    }
}

static void a_link_stays_between_paths_that_are_alike(void **state)
{
    (void)state;
    struct patchbay *bay = open_with_radio(1);
    bay->ports[MASTER].delay_ns = radio_delay_ns * 9 / 10;
    bay->ports[MASTER].down = true;
    patchbay_list(bay, AGENT, (size_t[]){MASTER, MASTER_RADIO}, 2);
    patchbay_run(bay, 6);
    bay->ports[MASTER].down = false;
    patchbay_run(bay, 600);
    expect_link(bay, MASTER_RADIO, AGENT);
    patchbay_close(bay);
}

/* Packets are always on their way both ways, so merely following them would never settle. */
static void ends_that_begin_on_different_paths_agree_on_one(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        struct patchbay *bay = patchbay_open(seed);
        bay->ports[MASTER].delay_ns = bay->ports[AGENT].delay_ns = 350 * NS_PER_MS;
        bay->ports[MASTER_RADIO] = (struct port){.node = MASTER, .delay_ns = 350 * NS_PER_MS};
        bay->ports[AGENT_RADIO] = (struct port){.node = AGENT, .delay_ns = 350 * NS_PER_MS};
        patchbay_list(bay, AGENT, (size_t[]){MASTER_RADIO}, 1);
        patchbay_list(bay, MASTER, (size_t[]){AGENT_RADIO}, 1);
        for (int second = 5; second < 30; second++) {
            patchbay_run(bay, second);
            struct neighbor_status ends[2];
            for (size_t node = MASTER; node <= AGENT; node++) {
                assert_true(
                    node_next_neighbor(bay->nodes[node], bay->now_ns, &(size_t){0}, &ends[node]));
            }
            assert_true(address_equal(&ends[MASTER].path.remote, &ends[AGENT].path.local));
        }
        patchbay_close(bay);
    }
}

static void a_link_follows_its_target_to_another_address(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        struct patchbay *bay = open_with_radio(seed);
        patchbay_list(bay, AGENT, (size_t[]){MASTER}, 1);
        patchbay_run(bay, 20);
        const uint64_t received = patchbay_entry(bay, AGENT, MASTER).received;
        patchbay_list(bay, AGENT, (size_t[]){MASTER_RADIO}, 1);
        expect_right_until(bay, 21, 60, 100e3);
        expect_link(bay, MASTER_RADIO, AGENT);
        assert_true(patchbay_entry(bay, AGENT, MASTER_RADIO).received > received + 35);
        patchbay_close(bay);
    }
}

static void a_neighbor_that_is_no_longer_listed_is_told(void **state)
{
    (void)state;
    struct patchbay *bay = patchbay_open(1);
    patchbay_list(bay, AGENT, (size_t[]){MASTER}, 1);
    patchbay_run(bay, 20);
    patchbay_list(bay, AGENT, NULL, 0);
    patchbay_run(bay, 30);
    assert_int_equal(
        node_neighbor_count(bay->nodes[MASTER]) + node_neighbor_count(bay->nodes[AGENT]), 0);
    assert_int_equal(bay->warnings[MASTER], 0);
    patchbay_close(bay);
}

static void what_is_known_of_an_address_does_not_outlive_it(void **state)
{
    (void)state;
    enum {
        SPARE = 5
    };
    struct patchbay *bay = patchbay_open(1);
    bay->ports[SPARE] = (struct port){.node = AGENT, .delay_ns = radio_delay_ns};
    patchbay_list(bay, AGENT, (size_t[]){MASTER, SPARE}, 2);
    patchbay_run(bay, 10);
    assert_int_equal(patchbay_entry(bay, AGENT, SPARE).state, NEIGHBOR_SELF);
    bay->ports[SPARE].down = true;
    patchbay_run(bay, 50);
    assert_int_equal(patchbay_entry(bay, AGENT, SPARE).state, NEIGHBOR_SILENT);
    bay->ports[SPARE] = (struct port){.node = MASTER, .delay_ns = radio_delay_ns};
    patchbay_run(bay, 60);
    assert_int_equal(patchbay_entry(bay, AGENT, SPARE).state, NEIGHBOR_LISTED_TWICE);
    bay->ports[SPARE].node = BYSTANDER;
    expect_right_until(bay, 61, 100, 10e3);
    assert_string_equal(patchbay_entry(bay, AGENT, SPARE).name, "node2");
    expect_link(bay, MASTER, AGENT);
    patchbay_close(bay);
}

/* The bystander gets a copy of all that the agent sends to the master, and is nearer. */
static void copy(struct patchbay *bay, struct transit *transit)
{
    if (transit->from == AGENT && transit->to == MASTER) {
        struct transit copied = *transit;
        copied.to = BYSTANDER;
        patchbay_send(bay, copied);
    }
}

/* And what it sends back seems to come from the master's address. */
static void copy_and_disguise(struct patchbay *bay, struct transit *transit)
{
    copy(bay, transit);
    if (transit->from == BYSTANDER) {
        transit->from = MASTER;
    }
}

static void reflect_calls(struct patchbay *bay, struct transit *transit)
{
    if (transit->from == AGENT && transit->data[TYPE_AT] == TYPE_CALL) {
        struct transit reflected = *transit;
        reflected.to = AGENT;
        patchbay_send(bay, reflected);
    }
}

static void copies_of_packets_leave_a_live_link_alone(void **state)
{
    (void)state;
    patchbay_tap *const taps[] = {copy, copy_and_disguise, reflect_calls};
    for (size_t i = 0; i < 3 * (size_t)SEEDS; i++) {
        struct patchbay *bay = patchbay_open(i);
        bay->ports[BYSTANDER].delay_ns = 0;
        bay->ports[AGENT].delay_ns = 0;
        bay->read_delays_ns[MASTER] = NS_PER_MS;
        patchbay_list(bay, AGENT, (size_t[]){MASTER}, 1);
        patchbay_run(bay, 20);
        bay->tap = taps[i % 3];
        expect_right_until(bay, 21, 600, 5e3);
        const struct neighbor_status master = patchbay_entry(bay, AGENT, MASTER);
        assert_string_equal(master.label, "0");
        assert_string_equal(master.name, "node0");
        assert_true(master.received > 590);
        assert_below(status_of(bay, AGENT).counters[COUNT_SENT], 700);
        patchbay_close(bay);
    }
}

static void a_copy_of_the_first_call_does_not_win_the_target(void **state)
{
    (void)state;
    struct patchbay *bay = patchbay_open(1);
    bay->ports[BYSTANDER].delay_ns = 0;
    bay->tap = copy;
    patchbay_list(bay, AGENT, (size_t[]){MASTER}, 1);
    patchbay_run(bay, 10);
    expect_link(bay, MASTER, AGENT);
    patchbay_close(bay);
}

static void answer_from_the_radio(struct patchbay *bay, struct transit *transit)
{
    (void)bay;
    transit->from = transit->from == MASTER ? MASTER_RADIO : transit->from;
}

static void a_proxy_may_answer_from_another_address(void **state)
{
    (void)state;
    struct patchbay *bay = open_with_radio(1);
    bay->tap = answer_from_the_radio;
    patchbay_list(bay, AGENT, (size_t[]){MASTER}, 1);
    expect_right_until(bay, 15, 100, 100e3);
    patchbay_close(bay);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_link_moves_to_a_cable_that_comes_late),
        cmocka_unit_test(a_cable_ends_the_error_of_a_radio_at_once),
        cmocka_unit_test(a_radio_that_sleeps_is_no_longer_path),
        cmocka_unit_test(a_link_moves_to_our_own_cable),
        cmocka_unit_test(a_link_stays_between_paths_that_are_alike),
        cmocka_unit_test(ends_that_begin_on_different_paths_agree_on_one),
        cmocka_unit_test(a_link_follows_its_target_to_another_address),
        cmocka_unit_test(a_neighbor_that_is_no_longer_listed_is_told),
        cmocka_unit_test(what_is_known_of_an_address_does_not_outlive_it),
        cmocka_unit_test(copies_of_packets_leave_a_live_link_alone),
        cmocka_unit_test(a_copy_of_the_first_call_does_not_win_the_target),
        cmocka_unit_test(a_proxy_may_answer_from_another_address),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
