/* Surveys of the whole mesh: who is listed, for how long, at what cost, and to whose harm. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "lab.h"
#include "node/survey/message.h"
#include "sim/run/host.h"
#include "sim/run/timeline.h"

#define CHAIN_OF_FIVE                                                                              \
    "'nodes': 5, 'links': [[1,2], [2,3], [3,4], [4,5]], "                                          \
    "'delay': {'base': 2e-5, 'exponential': 3e-6}"

static double now_s(const struct lab *lab)
{
    return (double)lab->world.now_ns * 1e-9;
}

static const struct overview *try_overview(struct lab *lab, size_t node)
{
    const struct overview *overview =
        node_overview(lab_host(lab, node)->node, host_read_clock(&lab->world, node - 1).now_ns);
    host_serve(&lab->world, node - 1);
    return overview;
}

static const struct overview *survey_within(struct lab *lab, size_t node, double limit_s)
{
    const double deadline_s = now_s(lab) + limit_s;
    const struct overview *overview;
    while ((overview = try_overview(lab, node)) == NULL) {
        assert_true(now_s(lab) < deadline_s);
        world_run(&lab->world, now_s(lab) + 0.01);
    }
    return overview;
}

static const struct overview *survey(struct lab *lab, size_t node)
{
    return survey_within(lab, node, 2);
}

static int dismiss(struct lab *lab, size_t node, const char *name)
{
    survey(lab, node);
    const int result = node_dismiss(lab_host(lab, node)->node, name,
                                    host_read_clock(&lab->world, node - 1).now_ns);
    host_serve(&lab->world, node - 1);
    return result;
}

/* The simulated masters have no UTC. */
static unsigned troubles(const struct member *member)
{
    return member->concerns & ~(1U << CONCERN_NO_UTC);
}

/* The listing in short: "node3:lost node1 node2", with each node's most urgent concern. */
static void expect_listing(const struct overview *overview, const char *expected)
{
    char listing[512] = "";
    for (size_t i = 0; i < overview->member_count; i++) {
        const struct member *member = overview->members[i];
        const size_t used = strlen(listing);
        const int first = __builtin_ffs((int)troubles(member));
        snprintf(listing + used, sizeof listing - used, "%s%s%s%s", i > 0 ? " " : "",
                 member->report.name, first > 0 ? ":" : "",
                 first > 0 ? concern_name((enum concern)(first - 1)) : "");
    }
    assert_string_equal(listing, expected);
}

static void expect_all_well(const struct lab *lab, const struct overview *overview)
{
    assert_int_equal(overview->member_count, lab->scenario.node_count);
    assert_int_equal(troubles(overview->members[0]), 0);
}

static struct lab *open_generated(const char *shape)
{
    char scenario[64];
    snprintf(scenario, sizeof scenario, "'mesh': '%s'", shape);
    return lab_open(scenario, ALGORITHM_BP, 1);
}

/* Watches the packets as they arrive. */
struct tap {
    struct observer next;
    const struct lab *lab;
    size_t survey_packets, survey_bytes, to_liar;
    size_t data_sizes;   /* a bit for each length, in steps of 32 bytes */
    int64_t last_ns[2];  /* from node2: data, and a survey's */
    int64_t closest_ns;  /* between those two kinds */
    struct flight *kept; /* a copy of the first query to node2 */
};

static void on_tapped(void *context, size_t receiver, struct flight *flight)
{
    struct tap *tap = context;
    const bool surveying = message_is_survey(flight->data, flight->size);
    tap->survey_packets += surveying;
    tap->survey_bytes += surveying ? flight->size : 0;
    tap->to_liar += surveying && receiver + 1 == tap->lab->liar;
    tap->data_sizes |= surveying ? 0 : (size_t)1 << flight->size / 32 % 32;
    if (flight->sender == 1) {
        tap->last_ns[surveying] = tap->lab->world.now_ns;
        tap->closest_ns = ns_min(tap->closest_ns, llabs(tap->last_ns[0] - tap->last_ns[1]));
    }
    if (surveying && receiver == 1 && tap->kept == NULL) {
        tap->kept = malloc(sizeof *flight + flight->size);
        memcpy(tap->kept, flight, sizeof *flight + flight->size);
    }
    tap->next.packet(tap->next.context, receiver, flight);
}

static void tap_into(struct tap *tap, struct lab *lab)
{
    *tap = (struct tap){.next = lab->world.observer, .lab = lab, .closest_ns = NS_NEVER};
    lab->world.observer = (struct observer){.context = tap, .packet = on_tapped};
}

static void close_tapped(struct tap *tap, struct lab *lab)
{
    free(tap->kept);
    lab_close(lab);
}

static void every_node_sees_every_node_and_a_wrong_clock_first(void **state)
{
    (void)state;
    struct lab *lab = lab_open(SIX_NODES, ALGORITHM_BP, 1);
    lab_host(lab, 5)->config.steer = false;
    lab_run(lab, 20);
    lab_do(lab, EVENT_STEP, 5, 6.75);
    lab_run(lab, 23);
    for (size_t node = 1; node <= 6; node++) {
        const struct overview *overview = survey(lab, node);
        expect_listing(overview, "node5:wrong-clock node1 node2 node3 node4 node6");
        assert_int_equal(overview->link_count, 8);
        const struct member_report *wrong = &overview->members[0]->report;
        assert_near(wrong->phase_ns, lab_error_ns(lab, 5), 20 * US);
        assert_false(wrong->steers);
        assert_int_equal(overview->members[1]->concerns, 1U << CONCERN_NO_UTC);
        assert_true(overview->members[5]->report.steers);
        assert_int_equal(overview->members[5]->report.hops, 3);
        assert_near(overview->links[0].report.delay_ns, 20 * US, 5 * US);
    }
    assert_near(lab_neighbor(lab, 3, 5).phase_ns, lab_error_ns(lab, 5), 200 * US);
    lab_close(lab);
}

static void a_dead_node_is_lost_until_it_returns(void **state)
{
    (void)state;
    struct lab *lab = lab_open(SIX_NODES, ALGORITHM_BP, 1);
    lab_run(lab, 20);
    lab_do(lab, EVENT_STOP, 6, 0);
    expect_listing(survey(lab, 1), "node6:no-answer node1 node2 node3 node4 node5");
    lab_run(lab, 28);
    expect_listing(survey(lab, 2), "node6:lost node1 node2 node3 node4 node5");

    /* Its neighbours have long forgotten the link, and node3 has never asked. */
    lab_run(lab, 400);
    const struct overview *overview = survey(lab, 3);
    expect_listing(overview, "node6:lost node1 node2 node3 node4 node5");
    assert_near(ns_seconds(overview->taken_ns, overview->members[0]->heard_ns), 380.5, 1);
    assert_true(isnan(overview->members[0]->report.phase_ns));

    lab_do(lab, EVENT_START, 6, 0);
    lab_run(lab, 420);
    for (size_t node = 1; node <= 6; node++) {
        expect_all_well(lab, survey(lab, node));
    }
    lab_close(lab);
}

static void a_death_shows_soon_even_where_packets_are_rare(void **state)
{
    (void)state;
    struct lab *lab = lab_open(CHAIN_OF_FIVE ", 'interval': 16", ALGORITHM_BP, 1);
    lab_run(lab, 100);
    expect_all_well(lab, survey(lab, 1));
    lab_do(lab, EVENT_STOP, 5, 0);
    lab_run(lab, 110);
    expect_listing(survey(lab, 2), "node5:lost node1 node2 node3 node4");
    lab_close(lab);
}

static void those_cut_off_are_lost_until_dismissed_anywhere(void **state)
{
    (void)state;
    struct lab *lab = lab_open(CHAIN_OF_FIVE, ALGORITHM_BP, 1);
    lab_run(lab, 20);
    expect_all_well(lab, survey(lab, 1));
    expect_all_well(lab, survey(lab, 2));
    lab_link(lab, EVENT_FAIL, 3, 4, false, 0);
    lab_run(lab, 32);
    expect_listing(survey(lab, 1), "node4:lost node5:lost node1 node2 node3");
    expect_listing(survey(lab, 3), "node4:lost node5:lost node1 node2 node3");

    assert_int_equal(dismiss(lab, 3, "node2"), -ENOENT);
    assert_int_equal(dismiss(lab, 3, "node4"), 0);
    assert_int_equal(dismiss(lab, 3, "node5"), 0);
    for (size_t node = 1; node <= 3; node++) {
        lab_run(lab, now_s(lab) + 50);
        expect_listing(survey(lab, node), "node1 node2 node3");
    }

    /* They come back unseen by any survey, and go again. */
    lab_link(lab, EVENT_MEND, 3, 4, false, 0);
    lab_run(lab, now_s(lab) + 20);
    lab_link(lab, EVENT_FAIL, 3, 4, false, 0);
    lab_run(lab, now_s(lab) + 10);
    expect_listing(survey(lab, 1), "node4:lost node1 node2 node3");
    lab_close(lab);
}

static void a_restart_leaves_no_ghost_but_a_twin_is_missed(void **state)
{
    (void)state;
    struct lab *lab = lab_open(SIX_NODES, ALGORITHM_BP, 1);
    strcpy(lab_host(lab, 2)->config.name, "pi");
    strcpy(lab_host(lab, 6)->config.name, "pi");
    lab_run(lab, 20);
    expect_listing(survey(lab, 1), "pi:duplicate-name pi:duplicate-name node1 node3 node4 node5");
    for (int i = 0; i < 3; i++) {
        lab_do(lab, EVENT_RESTART, 5, 0);
        lab_run(lab, now_s(lab) + 4);
        assert_int_equal(survey(lab, 1)->member_count, 6);
    }
    lab_do(lab, EVENT_STOP, 6, 0);
    lab_run(lab, 200);
    expect_listing(survey(lab, 1), "pi:lost pi:duplicate-name node1 node3 node4 node5");
    lab_close(lab);
}

static void leave_out_the_clock(struct packet *packet)
{
    packet->clock.told = false;
}

static void an_older_daemon_is_listed_and_never_asked(void **state)
{
    (void)state;
    struct lab *lab = lab_open(SIX_NODES, ALGORITHM_BP, 1);
    lab->liar = 4;
    lab->tamper = leave_out_the_clock;
    struct tap tap;
    tap_into(&tap, lab);
    lab_run(lab, 20);
    const struct overview *overview = survey_within(lab, 6, 0.1);
    expect_listing(overview, "node1 node2 node3 node4 node5 node6");
    assert_int_equal(overview->link_count, 8);
    const struct member_report *older = &overview->members[3]->report;
    assert_int_equal(older->witness, WITNESS_NEIGHBOR);
    assert_int_equal(older->hops, 2);
    assert_true(isnan(older->phase_ns));
    assert_near(older->error_bound_ns, lab_status(lab, 4).error_bound_ns, 10 * US);
    assert_int_equal(tap.to_liar, 0);
    close_tapped(&tap, lab);
}

static void surveys_keep_clear_of_the_measurements(void **state)
{
    (void)state;
    struct lab *lab = lab_open(SIX_NODES, ALGORITHM_BP, 1);
    struct tap tap;
    lab_run(lab, 60);
    tap_into(&tap, lab);
    lab_watch(lab);
    lab_run(lab, 180);
    assert_int_equal(tap.survey_packets, 0);
    const size_t quiet_sizes = tap.data_sizes;
    const double quiet_error_ns = lab->worst.error_ns;

    lab_watch(lab);
    for (int second = 181; second <= 300; second++) {
        for (size_t node = 1; node <= 6; node++) {
            try_overview(lab, node);
        }
        lab_run(lab, second);
    }
    assert_in_range(tap.survey_packets, 120 * 6 * 16, 120 * 6 * 24);
    assert_int_equal(tap.data_sizes, quiet_sizes);
    assert_true(lab->worst.error_ns < 1.5 * quiet_error_ns);
    assert_true(tap.closest_ns > 100 * US);
    close_tapped(&tap, lab);
}

static void a_recorded_query_earns_nothing(void **state)
{
    (void)state;
    struct lab *lab = lab_open(CHAIN_OF_FIVE, ALGORITHM_BP, 1);
    struct tap tap;
    tap_into(&tap, lab);
    lab_run(lab, 20);
    survey(lab, 1);
    const size_t packets = tap.survey_packets;
    const uint64_t replayed = lab_count(lab, COUNT_REPLAYED);
    for (size_t node = 2; node <= 3; node++) {
        for (int i = 0; i < 10; i++) {
            node_receive(lab_host(lab, node)->node, tap.kept->data, tap.kept->size,
                         &(struct path){.remote = world_address(0)}, (struct stamp){0},
                         host_read_clock(&lab->world, node - 1).now_ns);
            lab_run(lab, now_s(lab) + 2);
        }
    }
    assert_int_equal(tap.survey_packets, packets);
    assert_int_equal(lab_count(lab, COUNT_REPLAYED) - replayed, 20);
    close_tapped(&tap, lab);
}

static void heavy_loss_loses_nobody(void **state)
{
    (void)state;
    struct lab *lab = open_generated("grid:5x5");
    lab->scenario.loss = 0.3;
    lab->scenario.duplication = 0.1;
    lab_run(lab, 30);
    int short_lists = 0;
    for (int i = 0; i < 40; i++) {
        const struct overview *overview = survey_within(lab, 25, 20);
        assert_true(overview->member_count == 25 || overview->partial);
        short_lists += overview->member_count < 25;
        assert_false(overview->members[0]->lost);
        lab_run(lab, now_s(lab) + 2);
    }
    assert_true(short_lists <= 1);
    lab_close(lab);
}

static void a_survey_that_runs_out_of_time_loses_nobody(void **state)
{
    (void)state;
    struct lab *lab = open_generated("chain:50");
    lab_run(lab, 5);
    assert_int_equal(survey(lab, 1)->member_count, 50);
    lab->scenario.delay.base = 0.1;
    lab_run(lab, 20);
    const struct overview *overview = survey_within(lab, 1, 8.5);
    size_t answered = 0;
    for (size_t i = 0; i < overview->member_count; i++) {
        assert_false(overview->members[i]->lost);
        answered += overview->members[i]->vouched;
    }
    assert_in_range(answered, 10, 49);
    assert_true(overview->partial);
    lab_close(lab);
}

static struct lab *open_discovering(const char *shape)
{
    struct lab *lab = open_generated(shape);
    for (size_t node = 1; node <= lab->scenario.node_count; node++) {
        lab_host(lab, node)->discovers = true;
    }
    return lab;
}

static void discovery_does_not_forget_the_dead(void **state)
{
    (void)state;
    struct lab *lab = open_discovering("full:12");
    lab_run(lab, 60);
    lab_do(lab, EVENT_STOP, 12, 0);
    lab_run(lab, 300);
    const struct overview *overview = survey(lab, 5);
    assert_int_equal(overview->member_count, 12);
    assert_true(overview->members[0]->lost && !overview->members[1]->lost);
    lab_close(lab);
}

static void all_may_ask_at_once(void **state)
{
    (void)state;
    struct lab *lab = open_generated("random:40");
    lab_run(lab, 15);
    for (size_t node = 1; node <= 40; node++) {
        try_overview(lab, node);
    }
    for (size_t node = 1; node <= 40; node++) {
        expect_all_well(lab, survey(lab, node));
    }
    lab_close(lab);
}

/* The first call to a known address is repeated after 512 s, and its answer is then echoed. */
static void unlike_intervals_lose_nobody(void **state)
{
    (void)state;
    struct lab *lab = open_generated("chain:3");
    lab->scenario.delayed_reads = true;
    lab_host(lab, 2)->config.interval_ns = 64 * NS_PER_S;
    for (int second = 20; second < 620; second += 5) {
        world_run(&lab->world, second);
        for (size_t node = 1; node <= 3; node++) {
            expect_all_well(lab, survey_within(lab, node, 0.1));
        }
    }

    /* One failed survey does not make it lost, although its last timing packet is long past. */
    lab->scenario.loss = 1;
    world_run(&lab->world, now_s(lab) + 1);
    expect_listing(survey(lab, 1), "node2:no-answer node3:no-answer node1");
    lab_close(lab);
}

/* The last nodes ask at the same instant. Returns how many of their lists are partial. */
static size_t ask_at_once(struct lab *lab, size_t askers)
{
    const size_t count = lab->scenario.node_count;
    bool answered[128] = {false};
    size_t partial = 0;
    for (size_t waiting = askers; waiting > 0; world_run(&lab->world, now_s(lab) + 0.02)) {
        for (size_t i = 0; i < askers; i++) {
            const struct overview *overview = answered[i] ? NULL : try_overview(lab, count - i);
            if (overview != NULL) {
                answered[i] = true;
                waiting--;
                partial += overview->partial;
                assert_true(overview->partial || overview->member_count == count);
                assert_false(overview->members[0]->lost);
            }
        }
    }
    return partial;
}

static void a_crowd_gets_whole_lists_or_is_told(void **state)
{
    (void)state;
    struct lab *lab = open_generated("star:100");
    world_run(&lab->world, 6);
    assert_int_equal(ask_at_once(lab, 20), 0);
    world_run(&lab->world, now_s(lab) + 1);
    assert_in_range(ask_at_once(lab, 99), 1, 60);
    lab_close(lab);
}

static void swallow_surveys_to_node3(void *context, size_t receiver, struct flight *flight)
{
    (void)context;
    if (receiver == 2 && message_is_survey(flight->data, flight->size)) {
        flight->data[flight->size - 1] ^= 1;
    }
}

static void a_living_node_that_does_not_answer_makes_the_list_partial(void **state)
{
    (void)state;
    struct lab *lab = lab_open(CHAIN_OF_FIVE, ALGORITHM_BP, 1);
    lab_run(lab, 20);
    assert_false(survey(lab, 2)->partial);
    const struct observer usual = lab->world.observer;
    lab->world.observer = (struct observer){.packet = swallow_surveys_to_node3};
    lab_run(lab, 40);
    expect_listing(survey(lab, 1), "node3:no-answer node1 node2");
    assert_true(survey(lab, 1)->partial);
    expect_listing(survey(lab, 2), "node3:no-answer node4:no-answer node5:no-answer node1 node2");

    /* A dead one hides nobody who is still in the mesh. */
    lab->world.observer = usual;
    lab_run(lab, 42);
    lab_do(lab, EVENT_STOP, 5, 0);
    assert_false(survey(lab, 1)->partial);
    lab_close(lab);
}

/* When the master dies, the election of an anchor draws extra links, which are dropped later. */
static void links_that_are_being_dropped_delay_no_survey(void **state)
{
    (void)state;
    struct lab *lab = open_discovering("full:20");
    world_run(&lab->world, 10);
    lab_do(lab, EVENT_STOP, 1, 0);
    size_t most_links = 0, links = 0;
    for (int second = 20; second < 80; second++) {
        world_run(&lab->world, second);
        links = survey_within(lab, 7, 0.2)->link_count;
        most_links = links > most_links ? links : most_links;
    }
    assert_true(links < most_links);
    lab_close(lab);
}

static void rename_node(struct lab *lab, size_t node, const char *name)
{
    snprintf(lab_host(lab, node)->config.name, NODE_NAME_SIZE, "%s", name);
    lab_reload(lab, node);
}

static void a_renamed_node_has_one_row(void **state)
{
    (void)state;
    struct lab *lab = lab_open(SIX_NODES, ALGORITHM_BP, 1);
    lab_run(lab, 20);
    survey(lab, 1);
    survey(lab, 2);
    survey(lab, 6);
    rename_node(lab, 6, "robot");
    lab_run(lab, 24);
    expect_listing(survey_within(lab, 1, 0.1), "node1 node2 node3 node4 node5 robot");

    /* node2 sees nothing of the first name's end, or of the second name at all. */
    rename_node(lab, 6, "rover");
    lab_run(lab, 40);
    lab_do(lab, EVENT_RESTART, 6, 0);
    lab_run(lab, 300);
    for (size_t node = 1; node <= 6; node++) {
        expect_listing(survey(lab, node), "node1 node2 node3 node4 node5 rover");
    }

    /* After an absence, the address may belong to another machine. */
    lab_do(lab, EVENT_STOP, 6, 0);
    lab_run(lab, 330);
    strcpy(lab_host(lab, 6)->config.name, "tablet");
    lab_do(lab, EVENT_START, 6, 0);
    lab_run(lab, 340);
    expect_listing(survey(lab, 1), "rover:lost node1 node2 node3 node4 node5 tablet");
    lab_close(lab);
}

static void a_restarted_master_has_one_row_in_the_mesh_and_in_a_status(void **state)
{
    (void)state;
    struct lab *lab = lab_open(SIX_NODES ", 'masters': [1, 6]", ALGORITHM_BP, 1);
    lab_run(lab, 30);
    for (int turn = 0; turn < 4; turn++) {
        lab_do(lab, EVENT_RESTART, turn < 2 ? 1 : 6, 0);
        for (int tick = 0; tick < 100; tick++) {
            world_run(&lab->world, now_s(lab) + 0.2);
            for (size_t node = 1; node <= 6; node++) {
                assert_in_range(lab_status(lab, node).master_count, tick < 99 ? 0 : 2, 2);
            }
            assert_int_equal(survey(lab, 3)->member_count, 6);
        }
    }

    /* Two that live at the same time are two masters. */
    rename_node(lab, 6, "node1");
    lab_run(lab, now_s(lab) + 20);
    assert_int_equal(lab_status(lab, 3).master_count, 2);
    lab_close(lab);
}

static void survey_a_large_mesh(const char *shape, double settled_s, size_t most_bytes)
{
    struct lab *lab = open_generated(shape);
    lab->scenario.delayed_reads = true;
    world_run(&lab->world, settled_s);
    struct tap tap;
    tap_into(&tap, lab);
    const struct overview *overview = survey(lab, lab->scenario.node_count);
    print_message("%s: %.2f s, %zu packets, %zu bytes\n", shape, now_s(lab) - settled_s,
                  tap.survey_packets, tap.survey_bytes);
    assert_int_equal(overview->member_count, lab->scenario.node_count);
    assert_int_equal(overview->link_count, lab->scenario.link_count);
    for (size_t i = 0; i < overview->member_count; i++) {
        assert_int_equal(overview->members[i]->report.witness, WITNESS_ITSELF);
    }
    assert_in_range(tap.survey_bytes, 1, most_bytes);
    close_tapped(&tap, lab);
}

static void a_dozing_chain_answers_in_time(void **state)
{
    (void)state;
    survey_a_large_mesh("chain:100", 40, 1000000);
}

static void a_thousand_nodes_answer_in_time(void **state)
{
    (void)state;
    survey_a_large_mesh("grid:40x25", 0.5, 15000000);
}

int main(int argc, char **argv)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_node_sees_every_node_and_a_wrong_clock_first),
        cmocka_unit_test(a_dead_node_is_lost_until_it_returns),
        cmocka_unit_test(a_death_shows_soon_even_where_packets_are_rare),
        cmocka_unit_test(those_cut_off_are_lost_until_dismissed_anywhere),
        cmocka_unit_test(a_restart_leaves_no_ghost_but_a_twin_is_missed),
        cmocka_unit_test(an_older_daemon_is_listed_and_never_asked),
        cmocka_unit_test(surveys_keep_clear_of_the_measurements),
        cmocka_unit_test(a_recorded_query_earns_nothing),
        cmocka_unit_test(heavy_loss_loses_nobody),
        cmocka_unit_test(a_survey_that_runs_out_of_time_loses_nobody),
        cmocka_unit_test(discovery_does_not_forget_the_dead),
        cmocka_unit_test(unlike_intervals_lose_nobody),
        cmocka_unit_test(a_crowd_gets_whole_lists_or_is_told),
        cmocka_unit_test(a_living_node_that_does_not_answer_makes_the_list_partial),
        cmocka_unit_test(links_that_are_being_dropped_delay_no_survey),
        cmocka_unit_test(a_renamed_node_has_one_row),
        cmocka_unit_test(a_restarted_master_has_one_row_in_the_mesh_and_in_a_status),
        cmocka_unit_test(all_may_ask_at_once),
        cmocka_unit_test(a_dozing_chain_answers_in_time),
        cmocka_unit_test(a_thousand_nodes_answer_in_time),
    };
    cmocka_set_test_filter(argc > 1 ? argv[1] : NULL);
    return cmocka_run_group_tests(tests, NULL, NULL) != 0;
}
