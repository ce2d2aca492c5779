/* What solve does to a real trace first: late packets, restarts, and links of unlike noise. */
#include "unit.h"

#include <stdlib.h>

#include "sim/solve/model.h"
#include "sim/trace/late.h"
#include "sim/trace/restarts.h"
#include "synthetic.h"

static const bool first_is_master[SYNTHETIC_NODES] = {true};

/* Extra delay in nanoseconds. */
typedef double lateness(enum way way, double at_s, struct random *random);

static double never(enum way way, double at_s, struct random *random)
{
    (void)way, (void)at_s, (void)random;
    return 0;
}

static double once(enum way way, double at_s, struct random *random)
{
    (void)random;
    return way == WAY_FORWARD && at_s == 3 ? 5e6 : 0;
}

static double wifi(enum way way, double at_s, struct random *random)
{
    (void)way, (void)at_s;
    return 3e5 * random_exponential(random) +
           (random_uniform(random) < 0.1 ? 1e7 * random_exponential(random) : 0);
}

static double mostly_loaded(enum way way, double at_s, struct random *random)
{
    return way == WAY_BACKWARD && fmod(at_s, 100) < 75 ? 2e6 * exp(0.3 * random_normal(random)) : 0;
}

/* One direction's full queue empties just as the other's fills, which looks like a jump. */
static double down_then_up(enum way way, double at_s, struct random *random)
{
    (void)random;
    return at_s >= 100 && at_s < 200 && (at_s < 150) == (way == WAY_FORWARD) ? 5e6 : 0;
}

static double stalls(enum way way, double at_s, struct random *random)
{
    (void)way, (void)at_s;
    return random_uniform(random) < 0.05 ? 4e9 * random_uniform(random) : 0;
}

/* A packet each way in each of these seconds. Neither clock's origin may change meanwhile. */
static void exchange(struct synthetic *world, size_t a, size_t b, int from_s, int to_s,
                     lateness *late)
{
    char names[2][24];
    const size_t ends[2] = {a, b};
    snprintf(names[0], sizeof names[0], "n%zu", a);
    snprintf(names[1], sizeof names[1], "n%zu", b);
    for (int64_t half = 2 * (int64_t)from_s; half < 2 * (int64_t)to_s; half++) {
        const enum way way = half % 2 == 0 ? WAY_FORWARD : WAY_BACKWARD;
        const int64_t at_ns = half * NS_PER_S / 2;
        const double delay_ns = SYNTHETIC_DELAY_NS +
                                world->noise_ns * random_normal(&world->random) +
                                late(way, (double)half / 2, &world->random);
        trace_add(&world->builder, names[way], names[1 - way],
                  (struct trace_packet){synthetic_read(world, ends[way], at_ns, 0),
                                        synthetic_read(world, ends[1 - way], at_ns, delay_ns)},
                  "synthetic", 1);
    }
}

struct solved {
    struct trace trace;
    struct model model; /* a spanning tree's estimate, which on a tree is exact */
    size_t late;
};

static struct solved *solve(struct synthetic *world)
{
    struct solved *solved = calloc(1, sizeof *solved);
    solved->trace = trace_build(&world->builder);
    trace_split_at_restarts(&solved->trace, first_is_master);
    trace_set_late_aside(&solved->trace);
    const struct model_options options = {.masters = first_is_master, .noise_by_link = true};
    assert_int_equal(model_init(&solved->model, &solved->trace, &options), 0);
    for (size_t k = 0; k < solved->trace.link_count; k++) {
        solved->late += solved->trace.links[k].ab.set_aside + solved->trace.links[k].ba.set_aside;
    }
    return solved;
}

static void finish(struct solved *solved)
{
    model_finish(&solved->model);
    trace_finish(&solved->trace);
    free(solved);
}

static double phase_error_ns(const struct solved *solved, const char *name, int64_t origin_ns)
{
    const size_t i = trace_find(&solved->trace, name);
    assert_true(i < solved->trace.node_count);
    return phase_difference_ns(line_phase(&solved->model.lines[i], 0),
                               (struct long_phase){origin_ns, 0});
}

static void gaussian_traces_are_left_alone(void **state)
{
    (void)state;
    for (int64_t packets = 2; packets < 1000; packets *= 2) {
        struct synthetic world = synthetic_start(1, packets % 3 == 1 ? 5 : 5000, (uint64_t)packets);
        synthetic_grid(&world, 5, 5, packets, packets < 100 ? NS_PER_S : NS_PER_DAY / 10);
        struct solved *solved = solve(&world);
        assert_int_equal(solved->late, 0);
        assert_int_equal(solved->trace.node_count, 25);
        for (size_t k = 0; k < solved->trace.link_count; k++) {
            assert_true(solved->model.link_noise_ns[k] == solved->model.noise_ns);
        }
        finish(solved);
    }
}

static void late_packets_do_not_move_the_clocks(void **state)
{
    (void)state;
    static const struct {
        lateness *late;
        int seconds;
        double limit_ns;
    } cases[] = {{once, 8, 2000},           {once, 30, 700},          {wifi, 300, 30000},
                 {mostly_loaded, 300, 500}, {down_then_up, 300, 300}, {stalls, 300, 300}};
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        for (uint64_t seed = 1; seed <= 20; seed++) {
            struct synthetic world = synthetic_start(1, 500, seed);
            exchange(&world, 0, 1, 0, cases[i].seconds, cases[i].late);
            struct solved *solved = solve(&world);
            assert_int_equal(solved->trace.node_count, 2);
            assert_near(phase_error_ns(solved, "n1", world.origin_ns[1]), 0, cases[i].limit_ns);
            assert_within(solved->late, 1, cases[i].late == once ? 1 : 2 * cases[i].seconds);
            finish(solved);
        }
    }
}

static void a_noisy_link_does_not_spoil_a_quiet_one(void **state)
{
    (void)state;
    struct synthetic world = synthetic_start(1, 100, 1);
    exchange(&world, 0, 1, 0, 100, never);
    world.noise_ns = 10000;
    exchange(&world, 0, 2, 0, 100, never);
    struct solved *solved = solve(&world);
    assert_near(solved->model.link_noise_ns[0], 100, 20);
    assert_near(solved->model.link_noise_ns[1], 10000, 2000);
    finish(solved);
}

/* In a chain of four, whichever node restarts and however far its clock jumps. */
static void the_node_that_restarted_is_split(void **state)
{
    (void)state;
    static const int64_t jumps_ns[] = {100000,       -300000,        -800000000,
                                       5 * NS_PER_S, -15 * NS_PER_S, -50 * YEAR_NS};
    for (size_t jump = 0; jump < sizeof jumps_ns / sizeof jumps_ns[0]; jump++) {
        for (size_t node = 1; node < 4; node++) {
            struct synthetic world = synthetic_start(1, 500, jump);
            for (int start_s = 0; start_s < 60; start_s += 30) {
                world.origin_ns[node] += start_s > 0 ? jumps_ns[jump] : 0;
                for (size_t i = 0; i < 3; i++) {
                    exchange(&world, i, i + 1, start_s, start_s + 30, never);
                }
            }
            struct solved *solved = solve(&world);
            assert_int_equal(solved->trace.node_count, 5);
            for (size_t i = 1; i < 4; i++) {
                char name[8];
                snprintf(name, sizeof name, i == node ? "n%zu#2" : "n%zu", i);
                assert_near(phase_error_ns(solved, name, world.origin_ns[i]), 0, 2500);
            }
            finish(solved);
        }
    }
}

/* Its links all jump by the same amount, which tells it from agents that all restart at once. */
static void a_master_may_be_the_one_that_restarted(void **state)
{
    (void)state;
    for (size_t agents_restart = 0; agents_restart < 2; agents_restart++) {
        struct synthetic world = synthetic_start(1, 500, 1);
        for (int start_s = 0; start_s < 60; start_s += 30) {
            exchange(&world, 0, 1, start_s, start_s + 28, never);
            exchange(&world, 0, 2, start_s, start_s + 28, never);
            world.origin_ns[agents_restart] += 7 * NS_PER_MS;
            world.origin_ns[2] -= agents_restart ? 3 * NS_PER_MS : 0;
        }
        struct solved *solved = solve(&world);
        assert_int_equal(solved->trace.node_count, 4 + agents_restart);
        assert_string_equal(solved->trace.nodes[1 + agents_restart].name,
                            agents_restart ? "n1#2" : "n0#2");
        finish(solved);
    }
}

static void two_nodes_of_one_name_are_kept_apart(void **state)
{
    (void)state;
    struct synthetic world = synthetic_start(1, 500, 1);
    const int64_t first_ns = world.origin_ns[1];
    exchange(&world, 0, 1, 0, 20, never);
    world.origin_ns[1] += 12 * NS_PER_S;
    world.skew[1] += 90e-6;
    synthetic_flow(&world, 0, 1, 20, NS_PER_S / 5, NS_PER_S);
    synthetic_flow(&world, 1, 0, 20, NS_PER_S / 3, NS_PER_S);
    struct solved *solved = solve(&world);
    assert_near(phase_error_ns(solved, "n1", first_ns), 0, 1000);
    assert_near(phase_error_ns(solved, "n1#2", world.origin_ns[1]), 0, 1000);
    finish(solved);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(gaussian_traces_are_left_alone),
        cmocka_unit_test(late_packets_do_not_move_the_clocks),
        cmocka_unit_test(a_noisy_link_does_not_spoil_a_quiet_one),
        cmocka_unit_test(the_node_that_restarted_is_split),
        cmocka_unit_test(a_master_may_be_the_one_that_restarted),
        cmocka_unit_test(two_nodes_of_one_name_are_kept_apart),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
