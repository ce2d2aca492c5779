/*
 * The accuracy targets, with the figures printed. A few seeds each by default; with the argument
 * "full", the ten seeds and the long runs that the published figures come from. A further argument
 * picks tests by a pattern.
 */
#include <stdio.h>
#include <string.h>

#include "base/numbers.h"
#include "lab.h"

struct target {
    const char *name;
    double to_master_ns;
    double across_links_ns;
    double settled_s;
    unsigned quick_seeds;
};

static bool is_full(void **state)
{
    return *(const bool *)*state;
}

static struct score mean_score(const char *name, const struct scenario *scenario,
                               enum algorithm algorithm, unsigned seeds)
{
    struct score mean = {0};
    for (unsigned seed = 1; seed <= seeds; seed++) {
        struct world world;
        world_init(&world, scenario, algorithm, seed);
        const struct score score = score_run(&world, NULL, NULL);
        score_accumulate(&mean, &score, 1.0 / seeds);
        world_finish(&world);
    }
    print_message(
        "%-12s %s, %2u seeds: %7.3f / %7.3f µs, settled %4.1f s, sigma %.3f µs, %.1f%% within 2\n",
        name, algorithm_name(algorithm), seeds, mean.rms_to_master_ns / US,
        mean.rms_across_links_ns / US, mean.settled_s, mean.reported_sigma_ns / US,
        100 * mean.within_two_sigmas);
    assert_int_equal(mean.beyond_bound, 0);
    assert_int_equal(mean.most_steps, 1);
    return mean;
}

/* Neither too narrow nor too wide. The share alone cannot show the second in a short run. */
static void check_sigma(const struct score *score, double least_share)
{
    assert_below(1 - score->within_two_sigmas, 1 - least_share);
    assert_below(score->reported_sigma_ns, 1.6 * score->rms_to_master_ns);
}

/* The sigma covers noise, not asymmetry. */
static bool is_symmetric(const struct scenario *scenario)
{
    for (size_t i = 0; i < scenario->link_count; i++) {
        if (scenario->links[i].asymmetry != 0) {
            return false;
        }
    }
    return true;
}

static void load(struct scenario *scenario, const char *name)
{
    char path[64];
    snprintf(path, sizeof path, "scenarios/%s.json", name);
    assert_int_equal(scenario_load(scenario, path), 0);
}

static void check_scenarios(void **state, enum algorithm algorithm)
{
    static const struct target targets[] = {
        {"pair", 350, 350, 20, 10},         {"chain9", 700, 500, 20, 5},
        {"lan8", 200, 220, 20, 2},          {"grid25", 400, 320, 20, 1},
        {"mesh26", 330, 250, 20, 1},        {"mesh26-hw", 45, 33, 20, 1},
        {"mesh26-wifi", 5500, 4500, 60, 1}, {"mesh26-asym", 4500, 3400, 20, 1},
    };
    const double slack = algorithm == ALGORITHM_MF ? 1.2 : 1;
    for (size_t i = 0; i < sizeof targets / sizeof targets[0]; i++) {
        const struct target *target = &targets[i];
        struct scenario scenario;
        load(&scenario, target->name);
        const struct score score = mean_score(target->name, &scenario, algorithm,
                                              is_full(state) ? 10 : target->quick_seeds);
        assert_below(score.rms_to_master_ns, slack * target->to_master_ns);
        assert_below(score.rms_across_links_ns, slack * target->across_links_ns);
        assert_below(score.settled_s, target->settled_s);
        assert_below(score.packets_per_link_s, 1.04);
        if (is_symmetric(&scenario)) {
            check_sigma(&score, 0.90);
            assert_below(score.within_two_sigmas, 0.995);
        }
        scenario_finish(&scenario);
    }
}

static void scenarios_with_bp(void **state)
{
    check_scenarios(state, ALGORITHM_BP);
}

static void scenarios_with_mf(void **state)
{
    check_scenarios(state, ALGORITHM_MF);
}

/* Scored during the change alone. */
static void a_master_that_warms_up(void **state)
{
    struct scenario scenario;
    load(&scenario, "mesh26-hw");
    scenario.scored_from = 600;
    scenario.duration = 900;
    scenario_add_event(&scenario, (struct event){600, EVENT_WARM, .amount = 1, .duration = 300});
    for (enum algorithm algorithm = ALGORITHM_BP; algorithm <= ALGORITHM_MF; algorithm++) {
        const struct score score =
            mean_score("warming", &scenario, algorithm, is_full(state) ? 10 : 1);
        assert_below(score.rms_to_master_ns, 150);
    }
    scenario_finish(&scenario);
}

static void check_grid(const char *shape, double limit_ns, unsigned seeds)
{
    struct scenario scenario;
    assert_int_equal(scenario_generate(&scenario, shape, 1), 0);
    const struct score score = mean_score(shape, &scenario, ALGORITHM_BP, seeds);
    assert_below(score.rms_to_master_ns, limit_ns);
    check_sigma(&score, 0.90);
    scenario_finish(&scenario);
}

static void large_grids(void **state)
{
    check_grid("grid:10x10", 600, is_full(state) ? 10 : 1);
    if (is_full(state)) {
        check_grid("grid:32x32", 1500, 10);
    }
}

/* How the link filter compares with one that is told the noise is in test_link.c. */
static void other_clocks_delays_and_intervals(void **state)
{
    static const struct {
        const char *name;
        const char *scenario;
        double limit_ns;
    } cases[] = {
        {"calm", "'wander': 1e-10", 200},
        {"restless", "'wander': 3e-8", 1500},
        {"gaussian", "'delay': {'base': 5e-5, 'gaussian': 5e-6}", 800},
        {"log-normal", "'delay': {'base': 5e-5, 'lognormal': 1e-5}", 600},
        {"two peaks",
         "'delay': {'base': 5e-5, 'gaussian': 1e-6, 'peak': 2e-5, 'peak_probability': 0.5}", 600},
        {"drifting", "'delay': {'base': 5e-5, 'exponential': 1e-5, 'drift': 1e-5}", 600},
        /* A shape takes thousands of readings to forget the blur of its start. */
        {"1/64 s", "'interval': 0.015625, 'duration': 150, 'scored_from': 90", 60},
        {"64 s", "'interval': 64, 'duration': 30000", 5000},
    };
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        char text[200];
        snprintf(text, sizeof text, "'mesh': 'grid:2x3', %s", cases[i].scenario);
        struct lab *lab = lab_open(text, ALGORITHM_BP, 0);
        const struct score score =
            mean_score(cases[i].name, &lab->scenario, ALGORITHM_BP, is_full(state) ? 10 : 2);
        assert_below(score.rms_to_master_ns, cases[i].limit_ns);
        check_sigma(&score, 0.85);
        lab_close(lab);
    }
}

/* The agents' RMS error after an hour without the master, together or each on its own. */
static double holdover_error_ns(bool together, unsigned seeds)
{
    struct scenario scenario;
    load(&scenario, "mesh26");
    scenario_add_event(&scenario, (struct event){.at = 1000, .kind = EVENT_STOP});
    double squares = 0;
    for (unsigned seed = 1; seed <= seeds; seed++) {
        struct world world;
        scenario.loss = 0;
        world_init(&world, &scenario, ALGORITHM_BP, seed);
        world_run(&world, 1000);
        scenario.loss = together ? 0 : 1;
        world_run(&world, 4600);
        const struct snapshot end = score_now(&world);
        assert_int_equal(end.beyond_bound, 0);
        squares += square(end.rms_ns);
        world_finish(&world);
    }
    scenario_finish(&scenario);
    return sqrt(squares / seeds);
}

static void an_ensemble_holds_time_better_than_one_clock(void **state)
{
    const unsigned seeds = is_full(state) ? 20 : 2;
    const double together_ns = holdover_error_ns(true, seeds);
    const double alone_ns = holdover_error_ns(false, seeds);
    print_message("after an hour, %u seeds: %.1f µs together, %.1f µs alone\n", seeds,
                  together_ns / US, alone_ns / US);
    assert_below(together_ns, alone_ns / 2);
}

static void a_mesh_without_a_master_keeps_its_rate_for_a_week(void **state)
{
    struct lab *lab = lab_open(is_full(state) ? SIX_NODES ", 'masters': []"
                                              : SIX_NODES ", 'masters': [], 'interval': 16",
                               ALGORITHM_BP, 1);
    double worst_ppm = 0;
    for (int hour = 1; hour <= 7 * 24; hour++) {
        world_run(&lab->world, hour * 3600.0 - 100);
        const double before_ns = lab_error_ns(lab, 1);
        world_run(&lab->world, hour * 3600.0);
        double off_ppm = (lab_error_ns(lab, 1) - before_ns) / 100e3;
        for (size_t node = 1; node <= 6; node++) {
            off_ppm -= lab_host(lab, node)->machine.oscillator.rate * 1e6 / 6;
        }
        worst_ppm = fmax(worst_ppm, fabs(off_ppm));
        assert_below(lab_spread_ns(lab), is_full(state) ? 5 * US : 20 * US);
    }
    print_message("the rate was never more than %.3f ppm from the oscillators' mean\n", worst_ppm);
    assert_below(worst_ppm, 0.1);
    assert_below(lab_steps(lab), 6);
    lab_close(lab);
}

int main(int argc, char **argv)
{
    bool full = argc > 1 && strcmp(argv[1], "full") == 0;
    if (argc > 2) {
        cmocka_set_test_filter(argv[2]);
    }
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_prestate(scenarios_with_bp, &full),
        cmocka_unit_test_prestate(scenarios_with_mf, &full),
        cmocka_unit_test_prestate(a_master_that_warms_up, &full),
        cmocka_unit_test_prestate(large_grids, &full),
        cmocka_unit_test_prestate(other_clocks_delays_and_intervals, &full),
        cmocka_unit_test_prestate(an_ensemble_holds_time_better_than_one_clock, &full),
        cmocka_unit_test_prestate(a_mesh_without_a_master_keeps_its_rate_for_a_week, &full),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
