/* The benchmark's figures, on a history whose answers are known. */
#include "bench/score.h"
#include "unit.h"

enum {
    SECONDS = 10,
    FIRST_SCORED = 5 * SAMPLES_PER_S,
};

/* A chain of three whose agents are 300 ns ahead and 400 ns behind, but for one bad instant. */
static void score_chain(int bad_instant, bool master_lost, double *figures)
{
    const struct topology chain = topology_grid(3, 1);
    struct history history = history_create(chain.node_count, SECONDS);

    for (struct sample *row = history.samples; history.count < SECONDS * SAMPLES_PER_S; row += 3) {
        row[1].error_ns = history.count++ == bad_instant ? 1e6 : 300;
        row[2].error_ns = -400;
    }
    history_score(&history, &chain, FIRST_SCORED, master_lost, figures);
    free(history.samples);
}

static void only_the_scored_part_counts(void **state)
{
    double figures[FIGURE_COUNT];

    (void)state;
    score_chain(2 * SAMPLES_PER_S - 1, false, figures);
    assert_near(figures[FIGURE_RMS_NS], 500 / sqrt(2), 1e-9);
    assert_near(figures[FIGURE_P99_NS], 400, 0);
    assert_near(figures[FIGURE_MEAN_NS], -50, 1e-9);
    assert_near(figures[FIGURE_ACROSS_NS], hypot(300, 700) / sqrt(2), 1e-9);
    assert_near(figures[FIGURE_SETTLED_S], 2, 0);
}

static void a_dead_masters_links_and_a_late_start_are_told_apart(void **state)
{
    double figures[FIGURE_COUNT];

    (void)state;
    score_chain(FIRST_SCORED - 1, true, figures);
    assert_near(figures[FIGURE_ACROSS_NS], 700, 1e-9);
    assert_true(isinf(figures[FIGURE_SETTLED_S]));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_the_scored_part_counts),
        cmocka_unit_test(a_dead_masters_links_and_a_late_start_are_told_apart),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
