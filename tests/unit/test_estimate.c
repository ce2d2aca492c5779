/* solve's estimator from end to end, on the meshes that are hardest for its arithmetic. */
#include "unit.h"

#include "oracle.h"
#include "sim/solve/estimate.h"
#include "synthetic.h"

enum {
    EXACT,
    BP_SERIAL,
    BP_PARALLEL,
    MF_SERIAL,
    MF_PARALLEL,
    METHODS
};

static struct estimate solve(const struct trace *trace, size_t masters, int method, double noise_ns)
{
    const bool is_master[SYNTHETIC_NODES] = {masters > 0, masters > 1, masters > 2};
    const struct estimate_options options = {
        .model = {.masters = is_master, .noise_ns = noise_ns},
        .exact = method == EXACT,
        .rule = method >= MF_SERIAL ? PASSING_MF : PASSING_BP,
        .schedule = method % 2 == 0 ? PASSING_PARALLEL : PASSING_SERIAL,
    };
    struct estimate estimate;
    assert_int_equal(estimate_init(&estimate, trace, &options), 0);
    assert_true(estimate.converged);
    return estimate;
}

static struct synthetic aged(size_t masters, double noise_ns)
{
    struct synthetic world = synthetic_start(masters, noise_ns, 7);
    synthetic_age(&world, masters);
    return world;
}

static void assert_methods_agree(struct synthetic *world, size_t masters)
{
    struct trace trace = trace_build(&world->builder);
    struct estimate exact = solve(&trace, masters, EXACT, 0);
    for (int method = BP_SERIAL; method < METHODS; method++) {
        struct estimate other = solve(&trace, masters, method, 0);
        assert_within(other.at_ns - exact.at_ns, -1, 1);
        for (size_t i = 0; i < trace.node_count; i++) {
            const struct line *a = &exact.model.lines[i];
            const struct line *b = &other.model.lines[i];
            assert_near(phase_difference_ns(line_phase(a, exact.at_ns), line_phase(b, other.at_ns)),
                        0, 0.1);
            assert_near(line_skew(a) * 1e6, line_skew(b) * 1e6, 1e-4);
        }
        estimate_finish(&other);
    }
    for (size_t i = masters; masters > 0 && i < trace.node_count; i++) {
        const struct long_phase truth = {world->origin_ns[i] - TODAY_NS, 0};
        const struct line *line = &exact.model.lines[i];
        assert_near(phase_difference_ns(line_phase(line, TODAY_NS), truth), 0,
                    5 * exact.sigmas[i].phase);
        assert_near(line_skew(line) * 1e9, world->skew[i] * 1e9, 5 * exact.sigmas[i].rate);
    }
    estimate_finish(&exact);
    trace_finish(&trace);
}

static void grids_with_any_number_of_masters(void **state)
{
    (void)state;
    for (size_t masters = 0; masters <= 3; masters++) {
        struct synthetic world = aged(masters, 93);
        synthetic_grid(&world, 6, 6, 10, 20 * NS_PER_MS);
        assert_methods_agree(&world, masters);
    }
}

static void a_long_ring(void **state)
{
    (void)state;
    for (size_t masters = 0; masters <= 1; masters++) {
        struct synthetic world = aged(masters, 10000);
        synthetic_grid(&world, 1, 120, 5, NS_PER_S);
        synthetic_link(&world, 0, 119, 5, NS_PER_S);
        assert_methods_agree(&world, masters);
    }
}

static void a_year_of_hardware_stamps(void **state)
{
    (void)state;
    for (size_t masters = 0; masters <= 1; masters++) {
        struct synthetic world = aged(masters, 5);
        synthetic_grid(&world, 3, 3, 200, NS_PER_DAY / 2);
        assert_methods_agree(&world, masters);
    }
}

static void so_few_packets_that_the_priors_count(void **state)
{
    (void)state;
    for (size_t masters = 0; masters <= 1; masters++) {
        struct synthetic world = aged(masters, 20000);
        synthetic_grid(&world, 4, 4, 1, 10 * NS_PER_MS);
        assert_methods_agree(&world, masters);
    }
}

static void clusters_of_hours_joined_by_seconds(void **state)
{
    (void)state;
    for (size_t masters = 0; masters <= 1; masters++) {
        struct synthetic world = aged(masters, 1000);
        for (size_t i = 0; i < 12; i++) {
            synthetic_link(&world, i, i / 4 * 4 + (i + 1) % 4, 500, 10 * NS_PER_S);
        }
        synthetic_link(&world, 3, 4, 3, NS_PER_S);
        synthetic_link(&world, 6, 9, 3, NS_PER_S);
        synthetic_link(&world, 5, 11, 3, NS_PER_S);
        assert_methods_agree(&world, masters);
    }
}

/* The paper's answer up to the choice of time scale, which is the mean of the clocks. */
static void without_a_master_the_clocks_share_the_error(void **state)
{
    (void)state;
    struct synthetic world = synthetic_start(0, 5000, 4);
    synthetic_grid(&world, 3, 3, 3, 10 * NS_PER_MS);
    struct trace trace = trace_build(&world.builder);
    const struct oracle oracle = oracle_solve(&trace, 0, 5000);
    struct estimate estimate = solve(&trace, 0, BP_SERIAL, 5000);
    const struct line *lines = estimate.model.lines;
    struct vec2 sum = {0};
    for (size_t i = 0; i < trace.node_count; i++) {
        assert_near((1 + line_skew(&lines[i])) / (1 + line_skew(&lines[0])),
                    oracle_alpha(&oracle, i) / oracle_alpha(&oracle, 0), 1e-10);
        /* The oracle's time zero is when node 0 reads zero. */
        const int64_t reading_ns = ns_round(oracle_phase_ns(&oracle, i));
        assert_within(line_reference_ns(&lines[i], reading_ns) - line_reference_ns(&lines[0], 0),
                      -1, 1);
        const struct long_phase phase = line_phase(&lines[i], estimate.at_ns);
        sum = vec2_add(sum,
                       (struct vec2){(double)phase.whole_ns + phase.rest_ns, line_skew(&lines[i])});
    }
    assert_near(sum.phase, 0, 0.01);
    assert_near(sum.rate, 0, 1e-15);
    estimate_finish(&estimate);
    trace_finish(&trace);
}

/* Adds the squared errors of all the agents, in units of their sigmas. */
static void add_normalised_errors(size_t masters, uint64_t seed, struct vec2 *squares)
{
    enum {
        NODES = 6
    };
    struct synthetic world = synthetic_start(masters, 500, seed);
    synthetic_grid(&world, 2, 3, 10, NS_PER_S);
    struct trace trace = trace_build(&world.builder);
    struct estimate estimate = solve(&trace, masters, MF_SERIAL, 0);
    assert_near(estimate.model.noise_ns, 500, 125);
    struct vec2 mean = {0};
    for (size_t i = 0; masters == 0 && i < NODES; i++) {
        mean = vec2_add(mean,
                        (struct vec2){(double)world.origin_ns[i] / NODES, world.skew[i] / NODES});
    }
    for (size_t i = masters; i < NODES; i++) {
        const struct line *line = &estimate.model.lines[i];
        const struct long_phase phase = line_phase(line, ns_round(mean.phase));
        const double phase_error =
            (double)(phase.whole_ns - world.origin_ns[i]) + phase.rest_ns + mean.phase;
        const double skew_error = line_skew(line) - (world.skew[i] - mean.rate) / (1 + mean.rate);
        squares->phase +=
            pow(phase_error / estimate.sigmas[i].phase, 2) / (double)(NODES - masters);
        squares->rate +=
            pow(skew_error * 1e9 / estimate.sigmas[i].rate, 2) / (double)(NODES - masters);
    }
    estimate_finish(&estimate);
    trace_finish(&trace);
}

static void sigmas_match_the_true_errors(void **state)
{
    (void)state;
    enum {
        RUNS = 400
    };
    for (size_t masters = 0; masters <= 1; masters++) {
        struct vec2 squares = {0};
        for (uint64_t seed = 0; seed < RUNS; seed++) {
            add_normalised_errors(masters, seed, &squares);
        }
        assert_near(sqrt(squares.phase / RUNS), 1, 0.1);
        assert_near(sqrt(squares.rate / RUNS), 1, 0.1);
    }
}

/* BP needs as many iterations on a chain as it has hops, and MF about their square. */
static void messages_get_help_only_where_they_are_slow(void **state)
{
    (void)state;
    struct synthetic world = aged(1, 1000);
    synthetic_grid(&world, 1, 100, 5, NS_PER_S);
    synthetic_link(&world, 0, 2, 5, NS_PER_S);
    struct trace trace = trace_build(&world.builder);
    struct estimate bp = solve(&trace, 1, BP_SERIAL, 0);
    struct estimate mf = solve(&trace, 1, MF_SERIAL, 0);
    assert_false(bp.solved_directly);
    assert_within(bp.iterations, 98, 300);
    assert_true(mf.solved_directly);
    estimate_finish(&bp);
    estimate_finish(&mf);
    trace_finish(&trace);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(grids_with_any_number_of_masters),
        cmocka_unit_test(a_long_ring),
        cmocka_unit_test(a_year_of_hardware_stamps),
        cmocka_unit_test(so_few_packets_that_the_priors_count),
        cmocka_unit_test(clusters_of_hours_joined_by_seconds),
        cmocka_unit_test(without_a_master_the_clocks_share_the_error),
        cmocka_unit_test(sigmas_match_the_true_errors),
        cmocka_unit_test(messages_get_help_only_where_they_are_slow),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
