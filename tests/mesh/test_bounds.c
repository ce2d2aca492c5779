/*
 * The error bound on links whose first readings mislead. Only a few seeds in a thousand do, so the
 * arguments FIRST LAST run more than the default share; a third picks tests by a pattern.
 */
#include <stdio.h>
#include <stdlib.h>

#include "lab.h"

#define PAIR "'mesh': 'chain:2', "

struct seeds {
    uint64_t first, last;
};

/* While the agent claims to be synchronized, its estimate must also be within limit_ns. */
static void hold(void **state, const char *scenario, unsigned thinning, double limit_ns)
{
    const struct seeds *given = *state;
    const struct seeds seeds = given != NULL ? *given : (struct seeds){1, 400 / thinning};
    double worst_ns = 0;
    size_t failed = 0;
    for (uint64_t seed = seeds.first; seed <= seeds.last; seed++) {
        struct lab *lab = lab_open(scenario, seed % 2 == 1 ? ALGORITHM_MF : ALGORITHM_BP, seed);
        size_t beyond = 0;
        double error_ns = 0;
        for (int second = 1; second <= lab->scenario.duration; second++) {
            world_run(&lab->world, second);
            struct node_status status;
            int64_t true_ns = host_read_clock(&lab->world, 0).system_ns;
            if (host_status(&lab->world, 1, &status) &&
                score_claimed_reference(&lab->world, 1, &status, &true_ns)) {
                const double off_ns = fabs(ns_between(status.network_ns, true_ns));
                beyond += !(off_ns <= status.error_bound_ns);
                error_ns = status.state == STATE_SYNCHRONIZED ? fmax(error_ns, off_ns) : error_ns;
            }
        }
        const size_t pauses = lab_logged(lab, "lost time");
        if (beyond + pauses > 0 || error_ns > limit_ns) {
            print_message("seed %llu: %zu beyond the bound, %zu pauses, worst %.3f ms\n",
                          (unsigned long long)seed, beyond, pauses, error_ns / MS);
            failed++;
        }
        worst_ns = fmax(worst_ns, error_ns);
        lab_close(lab);
    }
    print_message("the worst error was %.3f ms\n", worst_ns / MS);
    assert_int_equal(failed, 0);
}

static void a_restart_at_the_edge_of_a_queue(void **state)
{
    hold(state,
         PAIR "'interval': 4, 'duration': 220, 'delay': {'base': '400us', 'exponential': '10us',"
              "'forward': {'queue': '40ms', 'queue_sigma': 0.05, 'queue_period': 50}},"
              "'events': [{'at': 60, 'event': 'restart', 'node': 1}]",
         1, 25 * MS);
}

static void a_start_where_nine_packets_in_ten_are_late(void **state)
{
    hold(state,
         PAIR "'duration': 40, 'delay': {'base': '200us', 'exponential': '50us', 'peak': '1ms',"
              "'peak_probability': 0.9}",
         1, 1.5 * MS);
}

static void outages_where_nine_packets_in_ten_are_late(void **state)
{
    hold(state,
         PAIR
         "'interval': 4, 'duration': 3200, 'wander': 1e-10, 'delayed_reads': true,"
         "'delay': {'base': '180us', 'gaussian': '4us', 'exponential': '49us', 'peak': '970us',"
         "'peak_probability': 0.9, 'drift': '17us', 'drift_period': 800}, 'events': ["
         "{'at': 133.6, 'event': 'fail', 'link': [2, 1], 'one_way': true},"
         "{'at': 190.6, 'event': 'mend', 'link': [2, 1], 'one_way': true},"
         "{'at': 1484.84, 'event': 'kill', 'node': 1},"
         "{'at': 2214.84, 'event': 'start', 'node': 1}]",
         8, 3 * MS);
}

static void queues_and_loss_are_no_pause(void **state)
{
    hold(state,
         PAIR "'interval': 4, 'duration': 3200, 'loss': 0.3, 'delayed_reads': true,"
              "'delay': {'base': '410us', 'exponential': '8.6us', 'tail_probability': 0.0082,"
              "'tail_exponential': '16ms', 'peak': '4.9ms', 'peak_probability': 0.05,"
              "'peak_period': 590, 'peak_share': 0.5,"
              "'forward': {'queue': '44ms', 'queue_sigma': 0.022, 'queue_period': 51},"
              "'backward': {'queue': '12ms', 'queue_sigma': 0.25, 'queue_period': 420,"
              "'queue_share': 0.1}}, 'events': [{'at': 277.63, 'event': 'kill', 'node': 2},"
              "{'at': 677.63, 'event': 'start', 'node': 2}]",
         8, 35 * MS);
}

int main(int argc, char **argv)
{
    struct seeds seeds = {0, 0};
    struct seeds *given = argc > 2 ? &seeds : NULL;
    if (given != NULL) {
        seeds = (struct seeds){strtoull(argv[1], NULL, 10), strtoull(argv[2], NULL, 10)};
    }
    if (argc > 3) {
        cmocka_set_test_filter(argv[3]);
    }
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_prestate(a_restart_at_the_edge_of_a_queue, given),
        cmocka_unit_test_prestate(a_start_where_nine_packets_in_ten_are_late, given),
        cmocka_unit_test_prestate(outages_where_nine_packets_in_ten_are_late, given),
        cmocka_unit_test_prestate(queues_and_loss_are_no_pause, given),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
