/* Links and neighbours that misbehave. */
#include <string.h>

#include "lab.h"

static struct lab *settled(void **state, const char *scenario, uint64_t seed)
{
    struct lab *lab = lab_open(scenario, lab_algorithm(state), seed);
    lab_run(lab, 100);
    return lab;
}

static void bp_and_mf_nodes_mix(void **state)
{
    struct lab *lab = lab_open("'mesh': 'grid:4x4'", lab_algorithm(state), 1);
    for (size_t node = 2; node <= 16; node += 3) {
        struct node_config *config = &lab_host(lab, node)->config;
        config->algorithm = config->algorithm == ALGORITHM_BP ? ALGORITHM_MF : ALGORITHM_BP;
    }
    lab_run(lab, 200);
    lab_expect_together(lab, 400, 3 * US);
    lab_close(lab);
}

static void restarts_do_no_harm(void **state)
{
    struct lab *lab = settled(state, SIX_NODES, 1);
    for (size_t node = 1; node <= 6; node++) {
        lab_do(lab, EVENT_RESTART, node, 0);
        lab->exempt = node;
        lab_expect_together(lab, 90 + 20 * (double)node, 10 * US);
        lab->exempt = 0;
        lab_expect_together(lab, 100 + 20 * (double)node, 6 * US);
    }
    assert_int_equal(lab_steps(lab), 5);
    assert_int_equal(lab_logged(lab, "duplicate name"), 0);
    lab_close(lab);
}

static void loss_duplicates_and_reordering_do_no_harm(void **state)
{
    struct lab *lab =
        lab_open(SIX_NODES ", 'loss': 0.3, 'duplication': 0.2", lab_algorithm(state), 1);
    lab->scenario.delay.tail_probability = 0.05;
    lab->scenario.delay.tail_exponential = 1.5;
    lab_run(lab, 60);
    lab_expect_together(lab, 1000, 4 * US);
    assert_true(lab_count(lab, COUNT_REPLAYED) > 1000);
    assert_int_equal(lab_steps(lab), 5);
    lab_close(lab);
}

static void a_one_way_link_is_named_and_routed_round(void **state)
{
    struct lab *lab = settled(state, SIX_NODES, 1);
    lab_link(lab, EVENT_FAIL, 2, 4, true, 0);
    lab_expect_together(lab, 400, 3 * US);
    assert_int_equal(lab_neighbor(lab, 2, 4).state, NEIGHBOR_ONE_WAY);
    assert_int_equal(lab_neighbor(lab, 4, 2).state, NEIGHBOR_SILENT);
    assert_int_equal(lab_status(lab, 4).reference_hops, 3);
    lab_link(lab, EVENT_MEND, 2, 4, true, 0);
    lab_expect_together(lab, 420, 5 * US);
    assert_int_equal(lab_neighbor(lab, 4, 2).state, NEIGHBOR_ACTIVE);
    assert_int_equal(lab_status(lab, 4).reference_hops, 2);
    lab_close(lab);
}

static void the_only_link_survives_a_route_change(void **state)
{
    const double added[] = {2e-3, 1e-4, 2e-5, 4e-6};
    for (size_t i = 0; i < 4; i++) {
        struct lab *lab = settled(state, "'mesh': 'chain:2'", i);
        lab_link(lab, EVENT_DELAY, 1, 2, false, added[i]);
        lab_expect_together(lab, 400, 4 * US);
        assert_near(lab_neighbor(lab, 2, 1).delay_ns, 50 * US + added[i] * 1e9, 3 * US);
        lab_link(lab, EVENT_DELAY, 1, 2, false, 0);
        lab_expect_together(lab, 700, 4 * US);
        assert_near(lab_neighbor(lab, 2, 1).delay_ns, 50 * US, 2 * US);
        lab_close(lab);
    }
}

static void warming_during_a_route_change_leaves_no_bias(void **state)
{
    for (uint64_t seed = 1; seed <= 4; seed++) {
        struct lab *lab = lab_open("'mesh': 'chain:2', 'events': ["
                                   "{'at': 300, 'event': 'warm', 'node': 2, 'ppm': 1, 'for': 300},"
                                   "{'at': 310, 'event': 'delay', 'link': [1, 2], 'add': 2e-4}]",
                                   lab_algorithm(state), seed);
        lab_run(lab, 1100);
        lab_expect_together(lab, 1200, 3 * US);
        lab_close(lab);
    }
}

static void unequal_intervals_survive_a_route_change(void **state)
{
    struct lab *lab = lab_open("'mesh': 'chain:2'", lab_algorithm(state), 1);
    lab_host(lab, 1)->config.interval_ns = NS_PER_S / 64;
    lab_run(lab, 60);
    lab_link(lab, EVENT_DELAY, 1, 2, false, 1e-3);
    lab_run(lab, 200);
    assert_near(lab_neighbor(lab, 2, 1).delay_ns, 1050 * US, 5 * US);
    lab_expect_together(lab, 220, 5 * US);
    lab_close(lab);
}

static void a_long_path_connects_at_a_short_interval(void **state)
{
    struct lab *lab = lab_open(
        "'mesh': 'chain:2', 'interval': 0.015625, 'delay': {'base': 0.05, 'exponential': 1e-5}",
        lab_algorithm(state), 1);
    lab_run(lab, 20);
    lab_expect_together(lab, 25, 5 * US);
    lab_close(lab);
}

static void a_queue_in_one_direction_does_not_move_the_clock(void **state)
{
    struct lab *lab = settled(state, "'mesh': 'chain:2'", 1);
    for (int second = 100; second < 400; second++) {
        const double queued = second % 60 < 40 ? 5e-3 * random_uniform(&lab->world.network) : 0;
        lab_link(lab, EVENT_DELAY, 1, 2, true, queued);
        lab_expect_together(lab, second + 1, 3 * US);
    }
    lab_close(lab);
}

static void a_change_of_stamps_is_no_jump(void **state)
{
    struct lab *lab = lab_open("'mesh': 'chain:2', 'delay': {'base': 5e-6, 'gaussian': 1e-7}",
                               lab_algorithm(state), 1);
    lab_host(lab, 1)->stamps = lab_host(lab, 2)->stamps = STAMP_HARDWARE;
    lab_run(lab, 100);
    assert_int_equal(lab_neighbor(lab, 1, 2).timestamping, STAMP_HARDWARE);
    for (int second = 100; second < 400; second++) {
        const bool fallen_back = second < 250;
        lab_host(lab, 2)->stamps = fallen_back ? STAMP_SOFTWARE : STAMP_HARDWARE;
        lab_host(lab, 2)->stamp_lag = fallen_back ? 30e-6 : 0;
        const double before_ns = lab_error_ns(lab, 2);
        lab_expect_together(lab, second + 1, 8 * US);
        assert_near(lab_error_ns(lab, 2), before_ns, 0.6 * US);
        if (second % 150 == 99) {
            assert_int_equal(lab_neighbor(lab, 1, 2).timestamping, lab_host(lab, 2)->stamps);
        }
    }
    lab_close(lab);
}

static void a_wild_oscillator_is_set_aside(void **state)
{
    for (uint64_t seed = 1; seed <= 8; seed++) {
        struct lab *lab = settled(state, seed <= 2 ? SIX_NODES : SIX_NODES ", 'masters': []", seed);
        lab->exempt = seed <= 2 ? 2 : (size_t)(lab_status(lab, 1).reference_name[4] - '0');
        lab_do(lab, EVENT_WANDER, lab->exempt, seed % 2 == 0 ? 2e-5 : 2e-6);
        lab_run(lab, 200);
        lab_expect_together(lab, 400, 5 * US);
        assert_true(lab_logged(lab, "its oscillator is unstable") >= 2);
        if (seed <= 2) {
            assert_int_equal(lab_neighbor(lab, 4, 2).state, NEIGHBOR_UNSTABLE);
        }
        lab_close(lab);
    }
}

static void send_nan(struct packet *packet)
{
    packet->belief.guide.time.rate_ppb = NAN;
}

static void claim_perfection(struct packet *packet)
{
    packet->belief.guide.time.offset_ns += NS_PER_MS;
    packet->belief.guide.variance = 1e-20;
}

static void claim_absurd_precision(struct packet *packet)
{
    packet->belief.extrinsic_precision = (struct sym2){1e20, 0, 1e20};
    packet->belief.view.covariance = (struct sym2){1e-3, 0, 1e-9};
    packet->belief.guide.variance = packet->belief.cavity_variance = 1e-3;
    packet->belief.guide.time.offset_ns += 300 * NS_PER_US;
}

static void be_a_minute_off(struct packet *packet)
{
    packet->belief.guide.time.offset_ns += 60 * NS_PER_S;
}

static void run_ahead(struct packet *packet)
{
    packet->belief.adverts[0].claim.sequence += 1000000000;
}

static void a_sequence_from_the_future_silences_no_master(void **state)
{
    struct lab *lab = settled(state, SIX_NODES, 1);
    lab->liar = 4;
    lab->tamper = run_ahead;
    lab_expect_together(lab, 103, 5 * US);
    lab->tamper = NULL;
    lab_expect_together(lab, 150, 5 * US);
    lab_close(lab);
}

static void a_liar_is_set_aside(void **state)
{
    lab_tamperer *const lies[] = {send_nan, claim_perfection, claim_absurd_precision,
                                  be_a_minute_off};
    for (size_t i = 0; i < 8; i++) {
        struct lab *lab = settled(state, i < 4 ? "'mesh': 'full:5'" : SIX_NODES, i);
        const unsigned steps = lab_steps(lab);
        const size_t victim = i < 4 ? 5 : 4;
        lab->exempt = lab->liar = 2;
        lab->tamper = lies[i % 4];
        lab_run(lab, 140);
        lab_expect_together(lab, 400, 4 * US);
        assert_int_equal(lab_neighbor(lab, victim, 2).state,
                         i % 4 < 2 ? NEIGHBOR_NONSENSE : NEIGHBOR_OUTVOTED);
        assert_true(
            lab_logged(lab, i % 4 < 2 ? "neighbor node2 at" : "neighbor node2 is set aside") > 0);
        lab->tamper = NULL;
        lab_run(lab, 440);
        lab->exempt = 0;
        lab_expect_together(lab, 470, 5 * US);
        assert_int_equal(lab_neighbor(lab, victim, 2).state, NEIGHBOR_ACTIVE);
        assert_int_equal(lab_steps(lab), steps);
        lab_close(lab);
    }
}

static void a_grossly_asymmetric_link_is_set_aside(void **state)
{
    static const struct {
        const char *mesh;
        size_t from, to;
    } cases[] = {{"'mesh': 'full:5'", 1, 2},
                 {"'mesh': 'full:5'", 3, 4},
                 {"'mesh': 'grid:4x4'", 6, 7},
                 {"'mesh': 'grid:4x4'", 10, 14},
                 {SIX_NODES, 2, 3},
                 {SIX_NODES, 4, 5},
                 {SIX_NODES, 1, 2},
                 {"'mesh': 'grid:2x2'", 2, 4}};
    for (size_t i = 0; i < 2 * sizeof cases / sizeof cases[0]; i++) {
        const size_t from = cases[i / 2].from;
        const size_t to = cases[i / 2].to;
        struct lab *lab = lab_open(cases[i / 2].mesh, lab_algorithm(state), i);
        lab_link(lab, EVENT_DELAY, from, to, true, i % 2 == 0 ? 4e-3 : 8e-4);
        lab_run(lab, 150);
        lab_expect_together(lab, 300, 4 * US);
        assert_int_equal(lab_neighbor(lab, from, to).state, NEIGHBOR_OUTVOTED);
        assert_int_equal(lab_neighbor(lab, to, from).state, NEIGHBOR_OUTVOTED);
        lab_close(lab);
    }
}

static void a_node_listed_twice_or_listing_itself_is_harmless(void **state)
{
    struct lab *lab = lab_open("'mesh': 'chain:2'", lab_algorithm(state), 1);
    world_finish(&lab->world);
    scenario_add_link(&lab->scenario, 0, 1, 0);
    scenario_add_link(&lab->scenario, 1, 1, 0);
    world_init(&lab->world, &lab->scenario, lab_algorithm(state), 1);
    lab_run(lab, 50);
    const uint64_t packets = lab_host(lab, 2)->packets;
    lab_expect_together(lab, 150, 3 * US);
    assert_within(lab_host(lab, 2)->packets - packets, 99, 108);
    size_t count[NEIGHBOR_LISTED_TWICE + 1] = {0};
    struct neighbor_status status;
    for (size_t cursor = 0; node_next_neighbor(
             lab_host(lab, 2)->node, host_read_clock(&lab->world, 1).now_ns, &cursor, &status);) {
        count[status.state]++;
    }
    assert_int_equal(count[NEIGHBOR_ACTIVE], 1);
    assert_int_equal(count[NEIGHBOR_LISTED_TWICE], 1);
    assert_int_equal(count[NEIGHBOR_SELF], 2);
    lab_close(lab);
}

static void a_duplicate_name_and_a_wrong_key_show_as_such(void **state)
{
    struct lab *lab = lab_open(SIX_NODES, lab_algorithm(state), 1);
    memcpy(lab_host(lab, 3)->config.name, "node2", sizeof "node2");
    lab_host(lab, 6)->config.keyring.keys[0][0] ^= 1;
    lab->exempt = 6;
    lab_run(lab, 20);
    lab_expect_together(lab, 2000, 5 * US);
    assert_true(lab_neighbor(lab, 1, 2).duplicate_name && lab_neighbor(lab, 2, 3).duplicate_name);
    assert_false(lab_neighbor(lab, 2, 1).duplicate_name);
    assert_within(lab_logged(lab, "node1: duplicate name"), 1, 2);
    assert_int_equal(lab_neighbor(lab, 4, 6).state, NEIGHBOR_WRONG_KEY);
    assert_non_null(strstr(lab_status(lab, 6).reason, "wrong key"));
    assert_within(lab_logged(lab, "node6: wrong key"), 1, 7);
    lab_close(lab);
}

static void keys_rotate_without_an_outage(void **state)
{
    static const struct keyring stages[] = {{2, {"a simulated key", "its successor"}},
                                            {2, {"its successor", "a simulated key"}},
                                            {1, {"its successor"}}};
    struct lab *lab = settled(state, SIX_NODES, 1);
    for (size_t i = 0; i < 18; i++) {
        lab_host(lab, i % 6 + 1)->config.keyring = stages[i / 6];
        lab_reload(lab, i % 6 + 1);
        lab_expect_together(lab, 105 + 5 * (double)i, 2 * US);
    }
    assert_int_equal(lab_count(lab, COUNT_WRONG_KEY), 0);
    lab_close(lab);
}

static void intervals_may_differ_and_change(void **state)
{
    struct lab *lab = lab_open(SIX_NODES, lab_algorithm(state), 1);
    lab_host(lab, 2)->config.interval_ns = NS_PER_S / 16;
    lab_host(lab, 5)->config.interval_ns = 8 * NS_PER_S;
    lab_run(lab, 60);
    lab_expect_together(lab, 300, 8 * US);
    lab_host(lab, 1)->config.interval_ns = 16 * NS_PER_S;
    lab_reload(lab, 1);
    lab_expect_together(lab, 700, 8 * US);
    lab_close(lab);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LAB_TEST(bp_and_mf_nodes_mix),
        LAB_TEST(restarts_do_no_harm),
        LAB_TEST(loss_duplicates_and_reordering_do_no_harm),
        LAB_TEST(a_one_way_link_is_named_and_routed_round),
        LAB_TEST(the_only_link_survives_a_route_change),
        LAB_TEST(warming_during_a_route_change_leaves_no_bias),
        LAB_TEST(unequal_intervals_survive_a_route_change),
        LAB_TEST(a_long_path_connects_at_a_short_interval),
        LAB_TEST(a_queue_in_one_direction_does_not_move_the_clock),
        LAB_TEST(a_change_of_stamps_is_no_jump),
        LAB_TEST(a_wild_oscillator_is_set_aside),
        LAB_TEST(a_sequence_from_the_future_silences_no_master),
        LAB_TEST(a_liar_is_set_aside),
        LAB_TEST(a_grossly_asymmetric_link_is_set_aside),
        LAB_TEST(a_node_listed_twice_or_listing_itself_is_harmless),
        LAB_TEST(a_duplicate_name_and_a_wrong_key_show_as_such),
        LAB_TEST(keys_rotate_without_an_outage),
        LAB_TEST(intervals_may_differ_and_change),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
