/* A pair and a mesh on each kind of delay that recordings of real networks show. */
#include <stdio.h>

#include "lab.h"
#include "sim/run/load.h"

#define PAIR "'mesh': 'chain:2', "
#define WIRE "'base': 2.5e-5, 'gaussian': 4e-7"
#define QUEUE(period, share)                                                                       \
    "{'queue': 1.5e-3, 'queue_sigma': 0.25, 'queue_period': " #period ", 'queue_share': " #share "}"
#define LOPSIDED "'delay': {'base': 7e-4, 'gaussian': 1e-5, 'forward': {'base': 7.8e-4}}"
#define WIFI "'base': 5e-4, 'exponential': 3e-4, 'tail_probability': 0.1, 'tail_exponential': 0.01"

static struct score mean_score(const char *scenario, unsigned seeds)
{
    struct score mean = {0};
    for (unsigned seed = 1; seed <= seeds; seed++) {
        struct lab *lab = lab_open(scenario, ALGORITHM_BP, seed);
        const struct score score = score_run(&lab->world, NULL, NULL);
        score_accumulate(&mean, &score, 1.0 / seeds);
        lab_close(lab);
    }
    print_message("%.3f µs RMS, spread %.3f, worst %.3f, %.1f%% within 2 sigmas: %s\n",
                  mean.rms_to_master_ns / US, mean.spread_ns / US, mean.worst_ns / US,
                  100 * mean.within_two_sigmas, scenario);
    assert_int_equal(mean.beyond_bound, 0);
    return mean;
}

/* The quickest packets take as long each way, so the true offset can be found. */
static void the_quickest_peak_sets_the_level(void **state)
{
    (void)state;
    static const struct {
        const char *scenario;
        double limit_ns;
    } cases[] = {
        {PAIR "'delay': {'base': 4.5e-6, 'gaussian': 5e-8, "
              "'forward': {'peak': 1.2e-5, 'peak_probability': 0.95}}",
         30},
        {PAIR "'delay': {'base': 6.5e-4, 'gaussian': 7e-6, 'early': 2.5e-4, "
              "'early_probability': 0.015}",
         1000},
        {PAIR "'delay': {'base': 5e-5, 'exponential': 3e-6, 'backward': {'exponential': 3e-5}}",
         220},
        {PAIR "'delay': {" WIRE ", 'forward': " QUEUE(620, 0.5) "}", 130},
        {PAIR "'delay': {" WIRE ", 'backward': " QUEUE(620, 0.5) "}", 130},
        {PAIR "'delay': {" WIRE ", 'forward': " QUEUE(30, 0.5) "}", 130},
        {PAIR "'duration': 6000, 'scored_from': 2000, "
              "'delay': {" WIRE ", 'backward': " QUEUE(1800, 0.9) "}",
         180},
    };
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        const struct score score = mean_score(cases[i].scenario, 10);
        assert_below(score.rms_to_master_ns, cases[i].limit_ns);
        assert_within(score.within_two_sigmas, 0.85, 0.995);
    }
}

/* With both directions in a queue of 1.5 ms for five minutes, the clock can only coast. */
static void a_queue_both_ways_is_sat_out(void **state)
{
    (void)state;
    const struct score score = mean_score(
        PAIR "'delay': {" WIRE ", 'forward': " QUEUE(620, 0.5) ", 'backward': " QUEUE(620, 0.5) "}",
        10);
    assert_below(score.rms_to_master_ns, 2 * US);
}

/* A start in a queue learns a blurred shape or a wrong rate, which few seeds show. */
static void every_start_under_load_recovers(void **state)
{
    (void)state;
    static const struct {
        const char *delay;
        double limit_ns;
    } cases[] = {
        {"'forward': " QUEUE(120, 0.5), 300},
        {"'forward': " QUEUE(120, 0.5) ", 'backward': " QUEUE(120, 0.5), 1500},
    };
    for (size_t i = 0; i < 100; i++) {
        char scenario[400];
        snprintf(scenario, sizeof scenario,
                 PAIR "'duration': 700, 'scored_from': 500, 'delay': {" WIRE ", %s}",
                 cases[i % 2].delay);
        struct lab *lab = lab_open(scenario, ALGORITHM_BP, i / 2);
        assert_below(score_run(&lab->world, NULL, NULL).rms_to_master_ns, cases[i % 2].limit_ns);
        lab_close(lab);
    }
}

static void a_peak_that_comes_and_goes_moves_nothing(void **state)
{
    (void)state;
    const struct score score =
        mean_score(PAIR "'delay': {'base': 9.5e-4, 'gaussian': 3e-5, 'backward': {'peak': 3.5e-4, "
                        "'peak_probability': 1, 'peak_period': 150, 'peak_share': 0.6}}",
                   10);
    assert_below(score.spread_ns, 3 * US);
}

static void a_mesh_of_loaded_links_is_no_worse_than_a_pair(void **state)
{
    (void)state;
    const struct score pair =
        mean_score(PAIR "'delay': {" WIRE ", 'forward': " QUEUE(620, 0.5) "}", 4);
    const struct score mesh =
        mean_score("'mesh': 'full:6', 'delay': {" WIRE ", 'forward': " QUEUE(620, 0.5) "}", 2);
    assert_below(mesh.rms_to_master_ns, pair.rms_to_master_ns);
}

/* Every link is 80 µs slower one way, so no two paths agree. */
static void a_mesh_of_lopsided_links_is_steadier_than_a_pair(void **state)
{
    (void)state;
    const struct score pair = mean_score(PAIR LOPSIDED, 4);
    assert_below(mean_score("'mesh': 'full:6', " LOPSIDED, 1).spread_ns, pair.spread_ns);
}

/* Weights that followed each link's noise would move the clocks whenever a load comes or goes. */
static void loads_do_not_shift_a_mesh_of_lopsided_links(void **state)
{
    (void)state;
    const struct score score = mean_score(
        "'mesh': 'full:6', 'duration': 2000, 'scored_from': 800, 'delay': {'base': 7e-4, "
        "'gaussian': 1e-5, 'forward': {'base': 7.8e-4, 'queue': 1.5e-3, 'queue_sigma': 0.25, "
        "'queue_period': 300}}",
        1);
    assert_below(score.spread_ns, 1 * US);
}

static void a_board_that_warms_on_wifi_is_followed(void **state)
{
    (void)state;
    const struct score score = mean_score(
        PAIR "'interval': 0.25, 'loss': 0.05, 'duration': 900, 'scored_from': 500, 'delay': {" WIFI
             "}, 'events': [{'at': 600, 'event': 'warm', 'node': 2, 'ppm': 5, 'for': 60}]",
        10);
    assert_below(score.worst_ns, 100 * US);
}

static void unlike_intervals_make_no_oscillator_unstable(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= 6; seed++) {
        struct lab *lab = lab_open("'mesh': 'full:3', 'interval': 64", ALGORITHM_BP, seed);
        lab_host(lab, 1)->config.interval_ns = NS_PER_S / 64;
        lab_run(lab, 100);
        lab_expect_together(lab, 1500, 100 * US);
        assert_int_equal(lab_logged(lab, "set aside"), 0);
        lab_close(lab);
    }
}

/* The new link is rough, so the node may keep its own time for a while, but not call it exact. */
static void the_sigma_covers_a_return_from_holdover(void **state)
{
    (void)state;
    size_t estimates = 0;
    size_t covered = 0;
    for (uint64_t seed = 1; seed <= 30; seed++) {
        struct lab *lab = lab_open(PAIR "'delay': {" WIFI "}, 'events': ["
                                        "{'at': 300, 'event': 'kill', 'node': 1},"
                                        "{'at': 900, 'event': 'start', 'node': 1}]",
                                   ALGORITHM_BP, seed);
        for (int tenth = 9000; tenth < 9200; tenth++) {
            world_run(&lab->world, tenth / 10.0);
            const struct snapshot now = score_now(&lab->world);
            assert_true(now.estimates == 0 || now.sigma_ns > US);
            estimates += now.estimates;
            covered += now.within_two_sigmas;
        }
        lab_close(lab);
    }
    assert_within((double)covered / (double)estimates, 0.85, 1);
}

static void the_shipped_scenarios_are_steady(void **state)
{
    (void)state;
    const char *const paths[] = {"scenarios/pair-wifi.json", "scenarios/pair-loaded.json"};
    const double limits_ns[] = {1100, 140};
    for (size_t i = 0; i < 2; i++) {
        struct scenario scenario;
        assert_int_equal(scenario_load(&scenario, paths[i]), 0);
        for (uint64_t seed = 1; seed <= 5; seed++) {
            struct world world;
            world_init(&world, &scenario, ALGORITHM_BP, seed);
            assert_below(score_run(&world, NULL, NULL).spread_ns, limits_ns[i]);
            world_finish(&world);
        }
        scenario_finish(&scenario);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_quickest_peak_sets_the_level),
        cmocka_unit_test(a_queue_both_ways_is_sat_out),
        cmocka_unit_test(every_start_under_load_recovers),
        cmocka_unit_test(a_peak_that_comes_and_goes_moves_nothing),
        cmocka_unit_test(a_mesh_of_loaded_links_is_no_worse_than_a_pair),
        cmocka_unit_test(a_mesh_of_lopsided_links_is_steadier_than_a_pair),
        cmocka_unit_test(loads_do_not_shift_a_mesh_of_lopsided_links),
        cmocka_unit_test(a_board_that_warms_on_wifi_is_followed),
        cmocka_unit_test(unlike_intervals_make_no_oscillator_unstable),
        cmocka_unit_test(the_sigma_covers_a_return_from_holdover),
        cmocka_unit_test(the_shipped_scenarios_are_steady),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
