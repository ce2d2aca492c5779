/* Virtual machines that are paused or restored, and links that lose many packets. */
#include <stdio.h>
#include <string.h>

#include "lab.h"

static const char *const lost_time = "this machine has lost time";

static struct lab *open_mesh(const char *mesh, enum step_policy step, uint64_t seed)
{
    char scenario[128];
    snprintf(scenario, sizeof scenario, "'mesh': '%s', 'delayed_reads': %s", mesh,
             seed % 2 == 0 ? "true" : "false");
    struct lab *lab = lab_open(scenario, ALGORITHM_BP, seed);
    for (size_t node = 1; node <= lab->scenario.node_count; node++) {
        lab_host(lab, node)->config.step = step;
        lab_host(lab, node)->journal.kept = true;
    }
    lab_run(lab, 60);
    return lab;
}

static void set_links(struct lab *lab, enum event_kind kind, size_t node)
{
    const struct host *host = lab_host(lab, node);
    for (size_t i = 0; i < host->wire_count; i++) {
        lab_link(lab, kind, node, host->wires[i].to + 1, false, 0);
    }
}

/* Some hypervisors keep the packets that come during a pause, and some drop them. */
static void pause_node(struct lab *lab, size_t node, double duration, bool drops)
{
    const double end = (double)lab->world.now_ns * 1e-9 + duration;
    lab_do(lab, EVENT_PAUSE, node, duration);
    set_links(lab, drops ? EVENT_FAIL : EVENT_MEND, node);
    world_run(&lab->world, end - 1e-6);
    set_links(lab, EVENT_MEND, node);
}

static const char *const meshes[] = {"chain:2", "full:3", "chain:4", "grid:3x3"};

static void a_long_pause_is_made_up_in_seconds(void **state)
{
    (void)state;
    for (size_t i = 0; i < 16; i++) {
        struct lab *lab = open_mesh(meshes[i / 4], STEP_ALWAYS, i);
        const unsigned steps = lab_steps(lab);
        pause_node(lab, 2, 600, i / 2 % 2 == 0);
        lab_run(lab, 675);
        assert_below(fabs(lab_error_ns(lab, 2) - lab_error_ns(lab, 1)), 50 * US);
        lab_run(lab, 690);
        lab_expect_together(lab, 720, 20 * US);
        assert_int_equal(lab_logged(lab, lost_time), 1);
        assert_below(lab_steps(lab), steps + 3.5);
        lab_close(lab);
    }
}

static void a_clock_that_is_set_right_after_a_pause_stays_right(void **state)
{
    (void)state;
    const double durations[] = {0.05, 0.4, 5, 30};
    for (size_t i = 0; i < 64; i++) {
        struct lab *lab = open_mesh(meshes[i / 16], i % 3 == 0 ? STEP_ALWAYS : STEP_FIRST, i);
        const unsigned steps = lab_steps(lab);
        const double duration = durations[i / 4 % 4];
        pause_node(lab, 2, duration, i / 2 % 2 == 0);
        lab_do(lab, EVENT_STEP, 2, duration * (1 + lab_host(lab, 1)->machine.oscillator.rate));
        for (int tenth = 1; tenth < 300; tenth++) {
            world_run(&lab->world, 60 + duration + 0.1 * tenth);
            assert_below(lab_spread_ns(lab), 100 * US);
        }
        lab_expect_together(lab, 100 + duration, 10 * US);
        assert_int_equal(lab_steps(lab), steps);
        lab_close(lab);
    }
}

/* After a rival's first step the servo waits anyway. Here only the suspicion holds it back. */
static void a_node_that_suspects_a_pause_does_not_steer_by_its_estimate(void **state)
{
    (void)state;
    for (size_t i = 0; i < 8; i++) {
        struct lab *lab = open_mesh(meshes[i / 2], i % 2 == 0 ? STEP_ALWAYS : STEP_FIRST, i);
        lab_do(lab, EVENT_STEP, 2, -0.01);
        lab_run(lab, 80);
        const unsigned steps = lab_steps(lab);
        pause_node(lab, 2, 5, true);
        lab_do(lab, EVENT_STEP, 2, 5 * (1 + lab_host(lab, 1)->machine.oscillator.rate));
        for (int tenth = 1; tenth < 200; tenth++) {
            world_run(&lab->world, 85 + 0.1 * tenth);
            assert_below(lab_spread_ns(lab), 100 * US);
        }
        assert_int_equal(lab_steps(lab), steps);
        lab_close(lab);
    }
}

static void a_master_that_is_set_right_after_a_pause_moves_nobody(void **state)
{
    (void)state;
    for (size_t i = 0; i < 32; i++) {
        struct lab *lab = open_mesh(meshes[i / 8], STEP_ALWAYS, i);
        const double duration = i / 4 % 2 == 0 ? 5 : 0.3;
        const unsigned steps = lab_steps(lab);
        pause_node(lab, 1, duration, i / 2 % 2 == 0);
        lab_do(lab, EVENT_STEP, 1, duration * (1 + lab_host(lab, 1)->machine.oscillator.rate));
        lab_watch(lab);
        lab_run(lab, 100);
        assert_below(lab->worst.spread_ns, 100 * US);
        lab_expect_together(lab, 110, 10 * US);
        assert_int_equal(lab_steps(lab), steps);
        lab_close(lab);
    }
}

/* Node 3 restarts meanwhile, so its new link is measured afresh and shows an ordinary delay. */
static void a_new_link_does_not_hide_a_pause(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= 8; seed++) {
        struct lab *lab = open_mesh("full:3", STEP_ALWAYS, seed);
        lab_do(lab, EVENT_STOP, 3, 0);
        pause_node(lab, 2, 20, seed > 4);
        lab_do(lab, EVENT_START, 3, 0);
        lab_run(lab, 90);
        assert_int_equal(lab_logged(lab, lost_time), 1);
        lab_close(lab);
    }
}

/* Node 3 hears only node 2, which lost as much time as it did. */
static void machines_that_are_paused_together_recover(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= 4; seed++) {
        struct lab *lab = open_mesh("chain:3", STEP_ALWAYS, seed);
        lab_do(lab, EVENT_PAUSE, 3, 600);
        pause_node(lab, 2, 600, seed > 2);
        lab_run(lab, 690);
        lab_expect_together(lab, 720, 20 * US);
        lab_close(lab);
    }
}

/* No link shows this pause, and the agents see their own step before they hear of the master's. */
static void a_lab_that_is_paused_and_set_right_as_a_whole_stays_right(void **state)
{
    (void)state;
    for (size_t i = 0; i < 16; i++) {
        struct lab *lab = open_mesh(meshes[i / 4], i / 2 % 2 == 0 ? STEP_ALWAYS : STEP_FIRST, i);
        for (size_t node = 1; node <= lab->scenario.node_count; node++) {
            lab_do(lab, EVENT_PAUSE, node, 600);
        }
        world_run(&lab->world, 660.01);
        for (size_t node = 1; node <= lab->scenario.node_count; node++) {
            lab_do(lab, EVENT_STEP, node, -lab_error_ns(lab, node) * 1e-9);
        }
        for (int tenth = 1; tenth < 200; tenth++) {
            world_run(&lab->world, 660 + 0.1 * tenth);
            assert_below(lab_spread_ns(lab), 100 * US);
        }
        lab_expect_together(lab, 690, 50 * US);
        lab_close(lab);
    }
}

static void a_restored_machine_rejoins_in_seconds(void **state)
{
    (void)state;
    for (size_t i = 0; i < 16; i++) {
        struct lab *lab = open_mesh(meshes[i / 4], STEP_ALWAYS, i);
        lab_do(lab, EVENT_SNAPSHOT, 2, 0);
        lab_run(lab, 300);
        if (i / 2 % 2 == 0) {
            lab_do(lab, EVENT_RESTART, 2, 0);
        }
        lab_run(lab, 660);
        lab_do(lab, EVENT_RESTORE, 2, 0);
        lab_run(lab, 668);
        assert_below(fabs(lab_error_ns(lab, 2) - lab_error_ns(lab, 1)), 50 * US);
        lab_run(lab, 680);
        lab_expect_together(lab, 700, 20 * US);
        lab_close(lab);
    }
}

enum {
    TAPE_LENGTH = 64,
    SENDER_AT = 9,
};

/* Node 2's last packets. */
struct tape {
    uint8_t datagrams[TAPE_LENGTH][NODE_MAX_PACKET];
    size_t sizes[TAPE_LENGTH];
    size_t count;
};

static void record(void *context, size_t receiver, struct flight *flight)
{
    struct tape *tape = context;
    if (receiver == 0) {
        memcpy(tape->datagrams[tape->count % TAPE_LENGTH], flight->data, flight->size);
        tape->sizes[tape->count++ % TAPE_LENGTH] = flight->size;
    }
}

static uint64_t accepted_by_master(struct lab *lab)
{
    uint64_t accepted = 0;
    struct neighbor_status status;
    const int64_t now_ns = host_read_clock(&lab->world, 0).now_ns;
    for (size_t cursor = 0; node_next_neighbor(lab_host(lab, 1)->node, now_ns, &cursor, &status);) {
        accepted += status.received;
    }
    return accepted;
}

/* The master has forgotten node 2, so it takes the restored one's low counter for a new session. */
static void a_restore_opens_no_way_for_a_replay(void **state)
{
    (void)state;
    struct tape tape = {0};
    struct lab *lab = open_mesh("chain:2", STEP_ALWAYS, 1);
    lab_do(lab, EVENT_SNAPSHOT, 2, 0);
    lab->world.observer = (struct observer){&tape, NULL, record};
    lab_run(lab, 200);
    lab->world.observer.packet = NULL;
    lab_do(lab, EVENT_STOP, 2, 0);
    lab_run(lab, 400);
    lab_do(lab, EVENT_RESTORE, 2, 0);
    for (int step = 1; step <= 100; step++) {
        world_run(&lab->world, 400 + 0.05 * step);
        const uint64_t accepted = accepted_by_master(lab);
        const int64_t now_ns = host_read_clock(&lab->world, 0).now_ns;
        for (size_t i = 0; i < TAPE_LENGTH; i++) {
            node_receive(lab_host(lab, 1)->node, tape.datagrams[i], tape.sizes[i],
                         &(struct path){.remote = world_address(1)},
                         (struct stamp){STAMP_SOFTWARE, now_ns}, now_ns);
        }
        assert_int_equal(accepted_by_master(lab), accepted);
    }
    lab_run(lab, 420);
    lab_expect_together(lab, 430, 10 * US);
    lab_close(lab);
}

static void each_restore_takes_another_identity(void **state)
{
    (void)state;
    struct tape tape = {0};
    uint64_t identities[2];
    struct lab *lab = open_mesh("chain:2", STEP_ALWAYS, 1);
    lab_do(lab, EVENT_SNAPSHOT, 2, 0);
    lab->world.observer = (struct observer){&tape, NULL, record};
    for (int i = 0; i < 2; i++) {
        lab_run(lab, 100 + 40 * i);
        lab_do(lab, EVENT_RESTORE, 2, 0);
        lab_run(lab, 120 + 40 * i);
        memcpy(&identities[i], tape.datagrams[(tape.count - 1) % TAPE_LENGTH] + SENDER_AT,
               sizeof identities[i]);
    }
    assert_int_not_equal(identities[0], identities[1]);
    lab_close(lab);
}

static void stamp_ahead(struct packet *packet)
{
    packet->previous_tx.ns += NS_PER_S;
}

static void one_link_with_impossible_stamps_is_no_pause(void **state)
{
    (void)state;
    struct lab *lab = open_mesh("full:4", STEP_FIRST, 1);
    lab->exempt = lab->liar = 4;
    lab->tamper = stamp_ahead;
    lab_run(lab, 120);
    assert_int_equal(lab_logged(lab, lost_time), 0);
    lab_close(lab);
}

static void loss_along_a_chain_is_no_holdover(void **state)
{
    (void)state;
    static const struct {
        const char *scenario;
        double duration;
    } cases[] = {{"'mesh': 'chain:20', 'loss': 0.3", 3000},
                 {"'mesh': 'chain:5', 'loss': 0.6", 3000},
                 {"'mesh': 'chain:100', 'loss': 0.3", 600}};
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        struct lab *lab = lab_open(cases[i].scenario, ALGORITHM_BP, 1);
        lab_run(lab, 250);
        lab_expect_together(lab, cases[i].duration, 100 * US);
        lab_close(lab);
    }
}

static void a_lossy_chain_still_notices_a_lost_master(void **state)
{
    (void)state;
    struct lab *lab = lab_open("'mesh': 'chain:20', 'loss': 0.3", ALGORITHM_BP, 1);
    lab_run(lab, 200);
    lab_do(lab, EVENT_STOP, 1, 0);
    lab_run(lab, 280);
    for (size_t node = 2; node <= 20; node++) {
        assert_int_equal(lab_status(lab, node).state, STATE_HOLDOVER);
    }
    lab_close(lab);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_long_pause_is_made_up_in_seconds),
        cmocka_unit_test(a_clock_that_is_set_right_after_a_pause_stays_right),
        cmocka_unit_test(a_node_that_suspects_a_pause_does_not_steer_by_its_estimate),
        cmocka_unit_test(a_master_that_is_set_right_after_a_pause_moves_nobody),
        cmocka_unit_test(a_new_link_does_not_hide_a_pause),
        cmocka_unit_test(machines_that_are_paused_together_recover),
        cmocka_unit_test(a_lab_that_is_paused_and_set_right_as_a_whole_stays_right),
        cmocka_unit_test(a_restored_machine_rejoins_in_seconds),
        cmocka_unit_test(a_restore_opens_no_way_for_a_replay),
        cmocka_unit_test(each_restore_takes_another_identity),
        cmocka_unit_test(one_link_with_impossible_stamps_is_no_pause),
        cmocka_unit_test(loss_along_a_chain_is_no_holdover),
        cmocka_unit_test(a_lossy_chain_still_notices_a_lost_master),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
