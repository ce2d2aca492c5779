/* The paper's experiments keep their limits. */
#include "../unit/unit.h"

#include <string.h>

#include "sim/paper/bound.h"
#include "sim/paper/rival.h"
#include "sim/paper/trial.h"

static struct errors bound_on_fixed_mesh(size_t packets, double phase_range_ns,
                                         enum bound_kind kind)
{
    struct setting setting = setting_default(MESH_FIXED);
    setting.packets = packets;
    setting.phase_range_ns = phase_range_ns;
    struct testbed testbed;
    testbed_init(&testbed, &setting, 1);
    const struct errors errors = bound_errors(&testbed, kind);
    testbed_finish(&testbed);
    return errors;
}

/* The figures come from a separate calculation. */
static void the_tight_bound_has_its_known_values(void **state)
{
    (void)state;
    static const struct {
        size_t packets;
        double phase_ns, skew_ppm;
    } known[] = {{5, 54.4, 1.02}, {20, 28.4, 0.125}, {100, 12.9, 0.0112}, {1000, 4.09, 0.000354}};
    for (size_t i = 0; i < sizeof known / sizeof known[0]; i++) {
        const struct errors bound = bound_on_fixed_mesh(known[i].packets, 10e9, BOUND_TIGHT);
        assert_near(sqrt(bound.of[METRIC_PHASE]) / known[i].phase_ns, 1, 0.005);
        assert_near(sqrt(bound.of[METRIC_SKEW]) / known[i].skew_ppm, 1, 0.005);
    }
}

static void the_papers_bound_is_loose_unless_phases_are_small(void **state)
{
    (void)state;
    const double tight = bound_on_fixed_mesh(20, 10e9, BOUND_TIGHT).of[METRIC_SKEW];
    assert_below(bound_on_fixed_mesh(20, 10e9, BOUND_PAPER).of[METRIC_SKEW] / tight, 0.001);
    assert_within(bound_on_fixed_mesh(20, 10e6, BOUND_PAPER).of[METRIC_SKEW] / tight, 0.99, 1);
}

static void assert_meets_bound(struct setting setting)
{
    enum {
        RUNS = 2000
    };
    struct errors sums[2] = {0};
    struct random seeds = {1};
    for (size_t run = 0; run < RUNS; run++) {
        struct trial trial;
        trial_init(&trial, &setting, random_bits(&seeds));
        const struct errors errors[2] = {trial_exact(&trial),
                                         bound_errors(&trial.testbed, BOUND_TIGHT)};
        trial_finish(&trial);
        for (size_t k = 0; k < 2; k++) {
            sums[k].of[METRIC_PHASE] += errors[k].of[METRIC_PHASE];
            sums[k].of[METRIC_SKEW] += errors[k].of[METRIC_SKEW];
        }
    }
    assert_near(sqrt(sums[0].of[METRIC_PHASE] / sums[1].of[METRIC_PHASE]), 1, 0.05);
    assert_near(sqrt(sums[0].of[METRIC_SKEW] / sums[1].of[METRIC_SKEW]), 1, 0.05);
}

static void the_fixed_point_is_within_5_percent_of_the_tight_bound(void **state)
{
    (void)state;
    assert_meets_bound(setting_default(MESH_FIXED));
    struct setting setting = setting_default(MESH_RANDOM);
    setting.packets = 2;
    assert_meets_bound(setting);
    setting = setting_default(MESH_GRID);
    setting.grid_side = 4;
    assert_meets_bound(setting);
}

static void without_a_master_every_schedule_reaches_the_same_agreement(void **state)
{
    (void)state;
    enum {
        ITERATIONS = 1000
    };
    struct errors errors[ITERATIONS + 1];
    struct setting setting = setting_default(MESH_FIXED);
    setting.master = false;
    struct trial trial;
    trial_init(&trial, &setting, 1);
    trial_iterate(&trial, PASSING_BP, PASSING_PARALLEL, ITERATIONS, 0, errors);
    const double bp_ns = sqrt(errors[ITERATIONS].of[METRIC_NOW]);
    assert_within(bp_ns, 5, 50);
    for (enum passing_schedule schedule = PASSING_SERIAL; schedule <= PASSING_PARALLEL;
         schedule++) {
        trial_iterate(&trial, PASSING_MF, schedule, ITERATIONS, 0, errors);
        assert_near(sqrt(errors[ITERATIONS].of[METRIC_NOW]), bp_ns, 1);
        assert_int_equal(errors[10].of[METRIC_NOW] < 1e6, schedule == PASSING_SERIAL);
    }
    trial_finish(&trial);
}

static struct errors final_errors(const struct rival *rival, struct tuning tuning,
                                  struct setting setting)
{
    enum {
        ROUNDS = 1500
    };
    struct errors errors[ROUNDS + 1];
    struct testbed testbed;
    testbed_init(&testbed, &setting, 1);
    /* Of the three, only LC allows for delay. */
    if (setting.noise_ns == 0 && rival != &rival_lc) {
        memset(testbed.delay_ns, 0, 2 * testbed.graph.link_count * sizeof *testbed.delay_ns);
    }
    rival_run(rival, &tuning, &testbed, ROUNDS, errors);
    testbed_finish(&testbed);
    return errors[ROUNDS];
}

static void rivals_are_exact_without_noise_and_gain_by_tuning(void **state)
{
    (void)state;
    const struct rival *const rivals[] = {&rival_ats, &rival_admm, &rival_lc};
    for (size_t i = 0; i < sizeof rivals / sizeof rivals[0]; i++) {
        struct setting setting = setting_default(MESH_FIXED);
        setting.master = false;
        setting.processing_ns = 0;
        const struct tuning paper = rival_paper_tuning(rivals[i]);
        const struct tuning tuned = rival_tune(rivals[i], &setting, 1000, 1, 2);
        assert_below(final_errors(rivals[i], tuned, setting).of[METRIC_SKEW],
                     final_errors(rivals[i], paper, setting).of[METRIC_SKEW]);

        setting.noise_ns = 0;
        const struct errors clean = final_errors(rivals[i], paper, setting);
        assert_below(sqrt(clean.of[METRIC_SKEW]), 1e-4);
        assert_below(sqrt(clean.of[METRIC_NOW]), 0.1);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_tight_bound_has_its_known_values),
        cmocka_unit_test(the_papers_bound_is_loose_unless_phases_are_small),
        cmocka_unit_test(the_fixed_point_is_within_5_percent_of_the_tight_bound),
        cmocka_unit_test(without_a_master_every_schedule_reaches_the_same_agreement),
        cmocka_unit_test(rivals_are_exact_without_noise_and_gain_by_tuning),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
