/* The links that nodes choose for themselves. With the argument "large", the long runs instead. */
#include <stdio.h>
#include <stdlib.h>

#include "node/wire/announcement.h"
#include "segment.h"

/* Returns how long the node took to be synchronized, with its clock right. */
static double time_to_join(struct lab *lab, size_t node)
{
    const double from = (double)lab->world.now_ns * 1e-9;
    double taken = 0;
    lab_do(lab, EVENT_START, node, 0);
    while (taken < 30 && (lab_status(lab, node).state != STATE_SYNCHRONIZED ||
                          fabs(lab_error_ns(lab, node)) > MS)) {
        taken += 0.25;
        world_run(&lab->world, from + taken);
    }
    return taken;
}

/* The last node comes late. */
static void check_segment(struct lab *lab, double settled_for)
{
    const size_t count = lab->scenario.node_count;
    lab_run(lab, 0.001);
    lab_do(lab, EVENT_STOP, count, 0);
    lab_run(lab, 60);
    assert_all_follow(lab, 1);
    const double taken = time_to_join(lab, count);
    assert_below(taken, 10);
    lab_run(lab, 130);
    assert_all_follow(lab, 1);
    assert_no_cut_node(lab);
    struct graph *graph = graph_of(lab);
    assert_within(graph->link_count, 2 * count - 3, 3 * count);
    assert_below(graph->most_at_an_agent, 40);
    const double rate = run_without_churn(lab, 130 + settled_for);
    /* A real node sends each twice, by IPv4 and IPv6. */
    assert_below(2 * rate, (double)count / 26);
    print_message("%zu nodes: %zu links, at most %zu at an agent, %.2f announcements a second, "
                  "a newcomer in %.2f s\n",
                  count, graph->link_count, graph->most_at_an_agent, rate, taken);
    free(graph);
    lab_close(lab);
}

static void a_lab_forms_and_settles(void **state)
{
    (void)state;
    check_segment(segment_open(26, "", 1), 170);
}

static void the_lab_heals_when_nodes_die_and_return(void **state)
{
    (void)state;
    struct lab *lab = segment_open(10, "", 2);
    lab_run(lab, 40);
    for (size_t node = 2; node <= 5; node++) {
        lab_do(lab, EVENT_KILL, node, 0);
    }
    lab_watch(lab);
    lab_run(lab, 65);
    assert_int_equal(lab->worst.unsynchronized, 0);
    assert_no_cut_node(lab);

    lab_do(lab, EVENT_KILL, 1, 0);
    lab_run(lab, 120);
    assert_no_cut_node(lab);
    assert_below(lab_spread_ns(lab), 5 * US);
    for (size_t node = 1; node <= 5; node++) {
        lab_do(lab, EVENT_START, node, 0);
    }
    lab_run(lab, 135);
    assert_all_follow(lab, 1);
    lab_run(lab, 180);
    assert_below(graph_link_count(lab), 30);
    assert_no_cut_node(lab);
    lab_close(lab);
}

static void set_partition(struct lab *lab, enum event_kind kind)
{
    for (size_t near = 1; near <= 4; near++) {
        for (size_t far = 5; far <= 8; far++) {
            lab_link(lab, kind, near, far, false, 0);
        }
    }
}

static void the_halves_of_a_split_network_meet_again(void **state)
{
    (void)state;
    for (int masterless = 0; masterless <= 1; masterless++) {
        struct lab *lab = segment_open(8, masterless ? "'masters': []" : "", 3);
        lab_run(lab, 40);
        set_partition(lab, EVENT_FAIL);
        lab_run(lab, 200);
        set_partition(lab, EVENT_MEND);
        lab_run(lab, 240);
        lab_expect_together(lab, 280, 20 * US);
        assert_no_cut_node(lab);
        lab_close(lab);
    }
}

static void a_short_outage_costs_no_link(void **state)
{
    (void)state;
    struct lab *lab = segment_open(8, "", 4);
    lab_run(lab, 60);
    struct graph *before = graph_of(lab);
    set_partition(lab, EVENT_FAIL);
    assert_no_cut_node(lab);
    lab_run(lab, 68);
    set_partition(lab, EVENT_MEND);
    lab_run(lab, 120);
    struct graph *after = graph_of(lab);
    assert_memory_equal(before->linked, after->linked, sizeof before->linked);
    assert_int_equal(lab_logged(lab, "is silent"), lab_logged(lab, "is back"));
    free(before);
    free(after);
    lab_close(lab);
}

/* Every third node is on a radio. A wired one has no cause to choose it while there are others. */
static void quick_links_are_preferred(void **state)
{
    (void)state;
    struct lab *lab = segment_open(30, "", 5);
    for (size_t radio = 3; radio <= 30; radio += 3) {
        for (size_t other = 1; other <= 30; other++) {
            lab_link(lab, EVENT_DELAY, radio, other, false, other % 3 == 0 ? 4e-3 : 2e-3);
        }
    }
    lab_run(lab, 60);
    struct graph *graph = graph_of(lab);
    size_t wired = 0;
    for (size_t i = 2; i <= 30; i++) {
        for (size_t j = i + 1; j <= 30; j++) {
            wired += i % 3 != 0 && j % 3 != 0 && graph->linked[i - 1][j - 1];
        }
    }
    /* The 19 wired agents choose about 36 spares, and by chance 23 of those would be wired. */
    assert_within(wired, 30, 38);
    free(graph);
    lab_close(lab);
}

static void nodes_that_hear_only_their_neighbors_find_the_shortest_way(void **state)
{
    (void)state;
    struct lab *lab = discovering_open("'mesh': 'grid:4x4'", 6);
    lab_run(lab, 60);
    lab_expect_together(lab, 320, 20 * US);
    for (size_t i = 1; i < 16; i++) {
        assert_int_equal(lab_status(lab, i + 1).reference_hops, i % 4 + i / 4);
    }
    assert_no_cut_node(lab);
    lab_close(lab);
}

static void one_working_direction_is_enough(void **state)
{
    (void)state;
    for (size_t deaf = 1; deaf <= 2; deaf++) {
        struct lab *lab = segment_open(2, "", 7);
        lab_host(lab, deaf)->broadcast_loss = 1;
        lab_run(lab, 10);
        assert_all_follow(lab, 1);
        lab_close(lab);
    }
}

static void configured_links_are_kept_and_cross_routers(void **state)
{
    (void)state;
    struct lab *lab = discovering_open(
        "'nodes': 6, 'links': [[1,2], [1,3], [2,3], [4,5], [4,6], [5,6], [3,4]]", 8);
    lab_host(lab, 3)->wires[2].routed = lab_host(lab, 4)->wires[2].routed = true;
    lab_run(lab, 60);
    assert_int_equal(graph_link_count(lab), 7);
    assert_int_equal(lab_status(lab, 6).reference_hops, 3);
    assert_string_equal(lab_neighbor(lab, 3, 4).label, "peer");
    assert_string_equal(lab_neighbor(lab, 3, 2).label, "");
    run_without_churn(lab, 120);
    lab_close(lab);
}

static void another_lab_goes_unnoticed(void **state)
{
    (void)state;
    struct lab *lab = segment_open(6, "'masters': [1, 4]", 9);
    for (size_t node = 4; node <= 6; node++) {
        lab_host(lab, node)->config.keyring.keys[0][0] ^= 1;
    }
    lab_run(lab, 60);
    assert_int_equal(graph_link_count(lab), 6);
    assert_int_equal(lab_logged(lab, "key"), 0);
    assert_int_equal(lab_count(lab, COUNT_WRONG_KEY) + lab_count(lab, COUNT_MALFORMED), 0);
    lab_close(lab);
}

struct recorder {
    size_t count;
    uint8_t data[8][NODE_MAX_PACKET];
    size_t sizes[8];
};

static void record(void *context, size_t receiver, struct flight *flight)
{
    (void)receiver;
    struct recorder *recorder = context;
    struct announcement announcement;
    if (flight->sender == 0 && recorder->count < 8 &&
        announcement_decode(flight->data, flight->size, &announcement)) {
        memcpy(recorder->data[recorder->count], flight->data, flight->size);
        recorder->sizes[recorder->count++] = flight->size;
    }
}

/* Played for ten minutes from ever new addresses, to a node that would dearly like a master. */
static void a_recording_earns_a_few_packets_once(void **state)
{
    (void)state;
    struct lab *lab = segment_open(2, "", 10);
    struct recorder recorder = {0};
    lab->world.observer = (struct observer){&recorder, NULL, record};
    lab_run(lab, 10);
    assert_int_equal(recorder.count, 8);
    lab_do(lab, EVENT_STOP, 1, 0);
    lab_do(lab, EVENT_RESTART, 2, 0);
    const struct host *host = lab_host(lab, 2);
    const uint64_t unicast_before = host->packets - host->broadcasts;
    uint64_t earned_early = 0;
    for (size_t second = 0; second < 600; second++) {
        const int64_t now_ns = host_read_clock(&lab->world, 1).now_ns;
        const struct path path = {.remote = world_address(100 + second), .interface = 1};
        node_receive(host->node, recorder.data[second % 8], recorder.sizes[second % 8], &path,
                     (struct stamp){STAMP_SOFTWARE, now_ns}, now_ns);
        host_serve(&lab->world, 1);
        lab_run(lab, 11 + (double)second);
        earned_early =
            second == 15 ? host->packets - host->broadcasts - unicast_before : earned_early;
    }
    assert_within(earned_early, 1, 8 * 21);
    assert_int_equal(host->packets - host->broadcasts - unicast_before, earned_early);
    assert_int_equal(node_neighbor_count(host->node), 0);
    lab_close(lab);
}

static void two_hundred_nodes_form_and_settle(void **state)
{
    (void)state;
    check_segment(segment_open(200, "", 1), 100);
}

static void a_lab_on_wifi_forms_and_stays_settled(void **state)
{
    (void)state;
    struct lab *lab =
        segment_open(26, "'loss': 0.05, 'delay': {'base': 1e-3, 'exponential': 5e-4}", 1);
    for (size_t node = 1; node <= 26; node++) {
        lab_host(lab, node)->broadcast_loss = 0.3;
    }
    check_segment(lab, 1500);
}

static double rms_of(struct lab *lab)
{
    const double rms_ns = score_run(&lab->world, NULL, NULL).rms_to_master_ns;
    lab_close(lab);
    return rms_ns;
}

static void accuracy_is_no_worse_than_a_stars(void **state)
{
    (void)state;
    const char *const span = "'delayed_reads': true, 'duration': 1200, 'scored_from': 400";
    char star[1024], found[256];
    int size = snprintf(star, sizeof star, "%s, 'nodes': 26, 'links': [[1,2]", span);
    for (int node = 3; node <= 26; node++) {
        size += snprintf(star + size, sizeof star - (size_t)size, ", [1,%d]%s", node,
                         node == 26 ? "]" : "");
    }
    snprintf(found, sizeof found, "%s, 'mesh': 'full:26'", span);
    const double star_ns = rms_of(lab_open(star, ALGORITHM_BP, 1));
    const double found_ns = rms_of(discovering_open(found, 1));
    print_message("RMS error: %.0f ns in a star, %.0f ns by discovery\n", star_ns, found_ns);
    assert_below(found_ns, star_ns);
}

int main(int argc, char **argv)
{
    const struct CMUnitTest quick[] = {
        cmocka_unit_test(a_lab_forms_and_settles),
        cmocka_unit_test(the_lab_heals_when_nodes_die_and_return),
        cmocka_unit_test(the_halves_of_a_split_network_meet_again),
        cmocka_unit_test(a_short_outage_costs_no_link),
        cmocka_unit_test(quick_links_are_preferred),
        cmocka_unit_test(nodes_that_hear_only_their_neighbors_find_the_shortest_way),
        cmocka_unit_test(one_working_direction_is_enough),
        cmocka_unit_test(configured_links_are_kept_and_cross_routers),
        cmocka_unit_test(another_lab_goes_unnoticed),
        cmocka_unit_test(a_recording_earns_a_few_packets_once),
    };
    const struct CMUnitTest large[] = {
        cmocka_unit_test(two_hundred_nodes_form_and_settle),
        cmocka_unit_test(a_lab_on_wifi_forms_and_stays_settled),
        cmocka_unit_test(accuracy_is_no_worse_than_a_stars),
    };
    return (argc > 1 && strcmp(argv[1], "large") == 0
                ? cmocka_run_group_tests(large, NULL, NULL)
                : cmocka_run_group_tests(quick, NULL, NULL)) != 0;
}
