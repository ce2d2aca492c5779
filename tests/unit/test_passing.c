/* The message arithmetic against independent answers. */
#include "unit.h"

#include "oracle.h"
#include "sim/solve/converge.h"
#include "sim/solve/model.h"
#include "sim/solve/passing.h"
#include "synthetic.h"

#define NOISE_NS 1000.0
#define PERIOD_NS (100 * NS_PER_MS)

struct fixture {
    struct trace trace;
    struct model model;
};

static void set_up(struct fixture *fixture, struct synthetic *world, size_t masters)
{
    const bool is_master[SYNTHETIC_NODES] = {true, masters > 1};
    fixture->trace = trace_build(&world->builder);
    assert_int_equal(
        model_init(&fixture->model, &fixture->trace,
                   &(struct model_options){.masters = is_master, .noise_ns = NOISE_NS}),
        0);
}

static void tear_down(struct fixture *fixture)
{
    model_finish(&fixture->model);
    trace_finish(&fixture->trace);
}

/* Message passing must find its own way, so start it from far off the first estimate. */
static void spoil(struct model *model)
{
    struct vec2 errors[SYNTHETIC_NODES] = {0};
    for (size_t i = 0; i < model->graph.node_count; i++) {
        errors[i] = vec2_scale((struct vec2){1e6, -3e4},
                               model->graph.nodes[i].master ? 0 : (double)(i % 3) + 1);
    }
    assert_int_equal(model_update(model, errors), 0);
}

static void iterate(struct model *model, enum passing_rule rule, enum passing_schedule schedule,
                    size_t iterations)
{
    struct passing passing;
    spoil(model);
    passing_init(&passing, &model->graph, rule, schedule);
    for (size_t k = 0; k < iterations; k++) {
        passing_iterate(&passing);
    }
    assert_int_equal(model_update(model, passing.means), 0);
    passing_finish(&passing);
}

static void assert_means(const struct model *model, const struct oracle *oracle)
{
    for (size_t i = 0; i < model->graph.node_count; i++) {
        const struct long_phase phase = line_phase(&model->lines[i], 0);
        assert_near((double)phase.whole_ns + phase.rest_ns, oracle_phase_ns(oracle, i), 0.01);
        assert_near(line_skew(&model->lines[i]), oracle_alpha(oracle, i) - 1, 1e-11);
    }
    for (size_t k = 0; k < model->graph.link_count; k++) {
        assert_near(moments_delay_ns(&model->moments[k]),
                    oracle->mean[2 * model->graph.node_count + k], 0.01);
    }
}

static void assert_covariance(const struct model *model, size_t i, struct sym2 covariance,
                              const struct oracle *oracle)
{
    covariance = sym2_advance(covariance, ns_seconds(0, model->lines[i].local_ns));
    assert_near(covariance.pp / oracle->covariance[2 * i][2 * i], 1, 1e-7);
    assert_near(covariance.pr / oracle->covariance[2 * i][2 * i + 1], 1, 1e-7);
    assert_near(covariance.rr / oracle->covariance[2 * i + 1][2 * i + 1], 1, 1e-7);
}

static void bp_on_a_tree_gives_the_exact_marginals(void **state)
{
    (void)state;
    struct synthetic world = synthetic_start(1, NOISE_NS, 1);
    for (size_t i = 1; i < 10; i++) {
        synthetic_link(&world, (i - 1) / 2, i, 3, PERIOD_NS);
    }
    struct fixture fixture;
    set_up(&fixture, &world, 1);
    const struct oracle oracle = oracle_solve(&fixture.trace, 1, NOISE_NS);
    for (enum passing_schedule schedule = PASSING_SERIAL; schedule <= PASSING_PARALLEL;
         schedule++) {
        iterate(&fixture.model, PASSING_BP, schedule, 7);
        assert_means(&fixture.model, &oracle);
    }

    struct passing passing;
    passing_init(&passing, &fixture.model.graph, PASSING_BP, PASSING_SERIAL);
    for (size_t k = 0; k < 7; k++) {
        passing_iterate(&passing);
    }
    for (size_t i = 1; i < 10; i++) {
        assert_covariance(&fixture.model, i, sym2_inverse(passing.beliefs[i].precision), &oracle);
    }
    passing_finish(&passing);
    tear_down(&fixture);
}

static void set_up_loops(struct fixture *fixture, size_t masters, bool aged)
{
    struct synthetic world = synthetic_start(masters, NOISE_NS, 2);
    if (aged) {
        synthetic_age(&world, masters);
    }
    synthetic_grid(&world, 3, 3, 3, PERIOD_NS);
    synthetic_link(&world, 2, 6, 3, PERIOD_NS);
    synthetic_link(&world, 4, 8, 3, PERIOD_NS);
    set_up(fixture, &world, masters);
}

static void means_on_loops_equal_a_dense_solve(void **state)
{
    (void)state;
    for (size_t masters = 1; masters <= 2; masters++) {
        struct fixture fixture;
        set_up_loops(&fixture, masters, false);
        const struct oracle oracle = oracle_solve(&fixture.trace, masters, NOISE_NS);
        for (int k = 0; k < 4; k++) {
            iterate(&fixture.model, k % 2 ? PASSING_MF : PASSING_BP,
                    k / 2 ? PASSING_PARALLEL : PASSING_SERIAL, 3000);
            assert_means(&fixture.model, &oracle);
        }
        tear_down(&fixture);
    }
}

static void the_factor_gives_the_exact_marginals(void **state)
{
    (void)state;
    for (size_t masters = 1; masters <= 2; masters++) {
        struct fixture fixture;
        set_up_loops(&fixture, masters, false);
        const struct oracle oracle = oracle_solve(&fixture.trace, masters, NOISE_NS);
        struct exact exact;
        assert_int_equal(exact_init(&exact, &fixture.model.graph, INFINITY), 0);
        struct vec2 x[9];
        spoil(&fixture.model);
        exact_means(&exact, x);
        assert_int_equal(model_update(&fixture.model, x), 0);
        assert_means(&fixture.model, &oracle);
        struct sym2 covariances[9];
        exact_covariances(&exact, covariances);
        for (size_t i = masters; i < 9; i++) {
            assert_covariance(&fixture.model, i, covariances[i], &oracle);
        }
        exact_finish(&exact);
        tear_down(&fixture);
    }
}

static void decades_change_nothing(void **state)
{
    (void)state;
    struct synthetic moves = {0};
    synthetic_age(&moves, 1);
    for (enum passing_rule rule = PASSING_BP; rule <= PASSING_MF; rule++) {
        struct fixture young;
        struct fixture old;
        set_up_loops(&young, 1, false);
        set_up_loops(&old, 1, true);
        /* Few iterations, so that the way is compared as well as the goal. */
        iterate(&young.model, rule, PASSING_SERIAL, 6);
        iterate(&old.model, rule, PASSING_SERIAL, 6);
        for (size_t i = 0; i < 9; i++) {
            struct long_phase expected = line_phase(&young.model.lines[i], 0);
            expected.whole_ns += moves.origin_ns[i] - TODAY_NS;
            assert_near(phase_difference_ns(line_phase(&old.model.lines[i], TODAY_NS), expected), 0,
                        0.001);
            assert_near(line_skew(&old.model.lines[i]), line_skew(&young.model.lines[i]), 1e-12);
        }
        tear_down(&young);
        tear_down(&old);
    }
}

static void the_serial_start_advances_a_hop_at_a_time(void **state)
{
    (void)state;
    struct fixture fixture;
    set_up_loops(&fixture, 1, false);
    struct passing passing;
    passing_init(&passing, &fixture.model.graph, PASSING_MF, PASSING_SERIAL);
    for (size_t k = 0; k < 5; k++) {
        for (size_t i = 0; i < 9; i++) {
            assert_int_equal(passing.informed[i], fixture.model.graph.nodes[i].hops <= k);
        }
        passing_iterate(&passing);
    }
    passing_finish(&passing);
    tear_down(&fixture);
}

static void a_vague_phase_crosses_a_precise_link(void **state)
{
    (void)state;
    const struct link_factor link =
        factor_from_difference((struct vec2){500, 20}, (struct sym2){1e-2, 1e-3, 1e-2});
    const struct gaussian vague =
        gaussian_from_mean((struct vec2){7e9, 0}, (struct sym2){3e-20, 0, 1e-10});
    const struct gaussian message = passing_bp_message(&link, vague);
    assert_near(message.precision.pp / 3e-20, 1, 1e-9);
    assert_near(message.potential.phase / message.precision.pp, 7e9 + 500, 1);
}

/* MF's steps are tiny here while it is still far off, which a rule based on steps would miss. */
static void a_cluster_on_a_weak_link_converges(void **state)
{
    (void)state;
    struct synthetic world = synthetic_start(1, NOISE_NS, 3);
    synthetic_link(&world, 0, 1, 2, NS_PER_MS * 10);
    for (size_t i = 1; i <= 4; i++) {
        synthetic_link(&world, i, i % 4 + 1, 200, NS_PER_MS * 10);
    }
    struct fixture fixture;
    set_up(&fixture, &world, 1);
    const struct oracle oracle = oracle_solve(&fixture.trace, 1, NOISE_NS);
    iterate(&fixture.model, PASSING_MF, PASSING_PARALLEL, 1000);
    const double error =
        fabs(line_skew(&fixture.model.lines[3]) + 1 - oracle_alpha(&oracle, 3)) * 1e9;
    const double sigma = sqrt((double)oracle.covariance[7][7]);
    for (int factored = 0; factored <= 1; factored++) {
        struct solver solver;
        solver_init(&solver, &fixture.model.graph, factored ? 1e9 : 0);
        assert_int_equal(solver.factored, factored);
        assert_within(error / sigma, 0.1, solver_distance(&solver, NULL));
        struct vec2 x[5];
        solver_converge(&solver, 1e-6, x);
        solver_finish(&solver);
        assert_int_equal(model_update(&fixture.model, x), 0);
        assert_near(line_skew(&fixture.model.lines[3]), oracle_alpha(&oracle, 3) - 1, 1e-9);
        spoil(&fixture.model);
    }
    tear_down(&fixture);
}

static void two_links_between_the_same_nodes_add_up(void **state)
{
    (void)state;
    struct graph graph;
    graph_init(&graph, 3, (const struct graph_edge[]){{0, 1}, {1, 2}, {1, 2}}, 3);
    graph.nodes[0].master = true;
    const struct link_factor factor =
        factor_from_difference((struct vec2){0}, (struct sym2){1, 0, 1});
    for (size_t k = 0; k < 3; k++) {
        graph_set_factor(&graph, k, &factor);
    }
    struct exact exact;
    assert_int_equal(exact_init(&exact, &graph, INFINITY), 0);
    struct sym2 covariances[3];
    exact_covariances(&exact, covariances);
    assert_near(covariances[2].pp, 1.5, 1e-12);
    exact_finish(&exact);
    graph_finish(&graph);
}

/* A grid of nanosecond links hangs on one of seconds, which vanishes in the sums that make J. */
static void links_too_unlike_for_a_factor_converge(void **state)
{
    (void)state;
    enum {
        NODES = 101
    };
    struct graph_edge edges[2 * NODES] = {{0, 1}};
    size_t count = 1;
    for (size_t i = 1; i < NODES; i++) {
        if (i % 10 != 0) {
            edges[count++] = (struct graph_edge){i, i + 1};
        }
        if (i + 10 < NODES) {
            edges[count++] = (struct graph_edge){i, i + 10};
        }
    }
    struct graph graph;
    graph_init(&graph, NODES, edges, count);
    graph.nodes[0].master = true;
    graph_search(&graph);
    /* Node i is i ns ahead, and every link says so. */
    for (size_t k = 0; k < count; k++) {
        const struct link_factor factor =
            factor_from_difference((struct vec2){(double)edges[k].a - (double)edges[k].b, 0},
                                   (struct sym2){k == 0 ? 1e-18 : 1, 0, 1});
        graph_set_factor(&graph, k, &factor);
    }
    struct solver solver;
    solver_init(&solver, &graph, INFINITY);
    assert_false(solver.factored);
    struct vec2 x[NODES];
    solver_converge(&solver, 1e-6, x);
    for (size_t i = 2; i < NODES; i++) {
        assert_near(x[i].phase - x[1].phase, (double)i - 1, 1e-4);
    }
    assert_below(solver_distance(&solver, x), 1e-6);
    solver_finish(&solver);
    graph_finish(&graph);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bp_on_a_tree_gives_the_exact_marginals),
        cmocka_unit_test(means_on_loops_equal_a_dense_solve),
        cmocka_unit_test(the_factor_gives_the_exact_marginals),
        cmocka_unit_test(decades_change_nothing),
        cmocka_unit_test(the_serial_start_advances_a_hop_at_a_time),
        cmocka_unit_test(a_vague_phase_crosses_a_precise_link),
        cmocka_unit_test(a_cluster_on_a_weak_link_converges),
        cmocka_unit_test(two_links_between_the_same_nodes_add_up),
        cmocka_unit_test(links_too_unlike_for_a_factor_converge),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
