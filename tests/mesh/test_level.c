/*
 * One link filter on delays that mislead, with a true offset that is known. Each case needs a
 * particular term of src/infer, and fails without it.
 */
#include "../unit/unit.h"
#include "base/numbers.h"
#include "infer/link_filter.h"
#include "sim/run/delay.h"

enum {
    BURST = 16
};

/* What a case adds to one packet's delay. state is the direction's own, and starts at 0. */
typedef double twist(enum direction direction, double at, double *state, struct random *random);

struct trial {
    struct delay_model delays[2];
    twist *twist_ns;
    double interval, duration, scored_from;
    unsigned seeds;
};

struct outcome {
    double rms_ns, within_two_sigmas, rate_within_two_sigmas;
};

static void run(const struct trial *trial, uint64_t seed, struct outcome *mean)
{
    struct random random = {seed};
    struct link_filter filter;
    link_filter_init(&filter);
    const double interval = trial->interval > 0 ? trial->interval : 1;
    const double phase = random_uniform(&random);
    double states[2] = {0, 0};
    double at = 0;
    double offset_ns = 0;
    double rate_ppb = 3e4 * random_normal(&random);
    double squares = 0;
    double covered = 0;
    double rate_covered = 0;
    double count = 0;
    for (int i = 0; at < trial->duration; i++) {
        const double gap = (i < 2 * BURST ? fmin(interval, 0.1) : interval) / 2;
        at += gap;
        offset_ns += gap * rate_ppb;
        rate_ppb += sqrt(gap) * random_normal(&random);
        const int64_t now_ns = ns_round(at * 1e9);
        if (link_filter_ready(&filter)) {
            const struct link_estimate link = link_filter_estimate(&filter, now_ns);
            const double error_ns = (double)link.peer.offset_ns - offset_ns;
            assert_below(fabs(error_ns), link.bound_ns);
            if (at > trial->scored_from) {
                squares += square(error_ns);
                covered += square(error_ns) < 4 * link.covariance.pp;
                rate_covered += square(link.peer.rate_ppb - rate_ppb) < 4 * link.covariance.rr;
                count++;
            }
        }
        const enum direction d = i % 2 == 0 ? OUTBOUND : INBOUND;
        double delay_ns = 1e9 * delay_draw(&trial->delays[d], at, phase, &random);
        delay_ns += trial->twist_ns != NULL ? trial->twist_ns(d, at, &states[d], &random) : 0;
        link_filter_add(&filter, d, now_ns,
                        now_ns + ns_round(offset_ns + direction_sign(d) * delay_ns));
    }
    mean->rms_ns += sqrt(squares / count) / trial->seeds;
    mean->within_two_sigmas += covered / count / trial->seeds;
    mean->rate_within_two_sigmas += rate_covered / count / trial->seeds;
}

static struct outcome expect(struct trial trial, double limit_ns)
{
    struct outcome mean = {0, 0, 0};
    for (uint64_t seed = 1; seed <= trial.seeds; seed++) {
        run(&trial, seed, &mean);
    }
    print_message("%.3f µs RMS, %.0f%% within 2 sigmas, and %.0f%% of rates\n", mean.rms_ns / 1e3,
                  100 * mean.within_two_sigmas, 100 * mean.rate_within_two_sigmas);
    assert_below(mean.rms_ns, limit_ns);
    return mean;
}

#define BOTH(...)                                                                                  \
    {                                                                                              \
        {__VA_ARGS__},                                                                             \
        {                                                                                          \
            __VA_ARGS__                                                                            \
        }                                                                                          \
    }
#define BRIDGE .base = 23e-6, .gaussian = 1.5e-6, .exponential = 3e-6
#define WIRE .base = 25e-6, .gaussian = 4e-7

static double bridge_burst(enum direction d, double at, double *state, struct random *random)
{
    (void)state, (void)random;
    return at > 1.61 ? 0 : d == OUTBOUND ? -16e3 : -8e3;
}

static double idle_pc_burst(enum direction d, double at, double *state, struct random *random)
{
    return 10 * bridge_burst(d, at, state, random);
}

static void a_burst_that_keeps_the_hosts_awake_sets_no_floor(void **state)
{
    (void)state;
    expect((struct trial){BOTH(BRIDGE), bridge_burst, 1, 300, 60, 60}, 680);
    expect((struct trial){BOTH(.base = 230e-6, .gaussian = 3e-6, .exponential = 6e-6),
                          idle_pc_burst, 1, 400, 60, 10},
           1200);
}

static void packets_that_find_one_host_awake_set_no_floor(void **state)
{
    (void)state;
    expect(
        (struct trial){
            {{BRIDGE, .early = 18e-6, .early_probability = 0.15}, {BRIDGE}}, NULL, 1, 400, 60, 30},
        750);
}

static void a_floor_that_is_seldom_seen_counts(void **state)
{
    (void)state;
    /* A tenth of one direction's packets, spread over a millisecond. */
    expect(
        (struct trial){
            {{.base = 1.3e-3, .gaussian = 1e-4},
             {.base = 2.2e-3, .gaussian = 1.2e-4, .early = 1e-3, .early_probability = 0.1}},
            NULL,
            1,
            1500,
            1000,
            6},
        55e3);
    /* One in fifty, close together. */
    expect(
        (struct trial){{{.base = 5e-6, .gaussian = 5e-8, .peak = 12e-6, .peak_probability = 0.98},
                        {.base = 5e-6, .gaussian = 5e-8}},
                       NULL,
                       1,
                       2000,
                       1500,
                       6},
        30);
}

static double sleeping_downlink(enum direction d, double at, double *state, struct random *random)
{
    (void)state;
    return d == OUTBOUND && at > 1.61 ? 102.4e6 * random_uniform(random) : 0;
}

static void a_thin_bulk_does_not_outweigh_the_burst(void **state)
{
    (void)state;
    expect(
        (struct trial){BOTH(.base = 8e-4, .exponential = 1.5e-4), sleeping_downlink, 1, 600, 3, 20},
        65e3);
}

static double queue_in_the_burst(enum direction d, double at, double *state, struct random *random)
{
    (void)state;
    return d == INBOUND && at > 0.8 ? 40e6 * exp(0.05 * random_normal(random)) : 0;
}

static double queue_from_40_s(enum direction d, double at, double *state, struct random *random)
{
    (void)state;
    return d == INBOUND && at > 40 ? 5e5 * exp(0.25 * random_normal(random)) : 0;
}

static void a_floor_outlasts_a_queue(void **state)
{
    (void)state;
    expect(
        (struct trial){BOTH(.base = 4e-4, .exponential = 1e-5), queue_in_the_burst, 4, 60, 2, 10},
        8e3);
    expect((struct trial){BOTH(WIRE), queue_from_40_s, 1.0 / 64, 500, 100, 1}, 35);
    expect((struct trial){BOTH(WIRE), queue_from_40_s, 1, 4 * 3600, 100, 1}, 250);
}

static double longer_until_600_s(enum direction d, double at, double *state, struct random *random)
{
    (void)state, (void)random;
    return d == INBOUND && at < 600 ? 3e5 : 0;
}

static void a_somewhat_shorter_path_takes_effect_at_once(void **state)
{
    (void)state;
    expect(
        (struct trial){BOTH(.base = 5e-4, .exponential = 1e-5), longer_until_600_s, 1, 680, 660, 6},
        500);
}

/* Each direction moves among three routes, about once a minute. */
static double routes(enum direction d, double at, double *state, struct random *random)
{
    (void)d, (void)at;
    *state = random_uniform(random) < 0.02 ? 2e5 * floor(3 * random_uniform(random)) : *state;
    return *state;
}

static void routes_that_change_are_not_the_clock(void **state)
{
    (void)state;
    expect((struct trial){BOTH(.base = 1.5e-3, .exponential = 1e-4, .tail_probability = 0.3,
                               .tail_exponential = 1e-3),
                          routes, 1, 3000, 1000, 16},
           70e3);
}

/* Both directions are in a deep queue but for two seconds in thirteen. */
static void a_poor_start_leaves_no_false_rate_or_floor(void **state)
{
    (void)state;
    expect((struct trial){BOTH(.base = 6e-4, .exponential = 1e-4, .queue = 0.03, .queue_sigma = 0.7,
                               .queue_spell = {13, 0.85}),
                          NULL, 1, 900, 400, 150},
           32e3);
}

static double shifting(enum direction d, double at, double *state, struct random *random)
{
    *state += 950 * random_normal(random) - *state / 20;
    return *state + 5e3 * sin(at / (d == OUTBOUND ? 110 : 170));
}

static void the_sigma_covers_shifts_that_pass_for_the_clock(void **state)
{
    (void)state;
    const struct trial trial = {BOTH(.base = 6e-4, .gaussian = 8e-6), shifting, 1, 3000, 1000, 6};
    assert_within(expect(trial, 4500).within_two_sigmas, 0.85, 0.99);
}

static void the_sigmas_of_a_new_link_are_true(void **state)
{
    (void)state;
    const struct trial trial = {BOTH(.base = 1e-5, .gaussian = 2e-6), NULL, 1, 1.5, 0, 200};
    const struct outcome outcome = expect(trial, 1500);
    assert_within(outcome.within_two_sigmas, 0.94, 0.99);
    assert_within(outcome.rate_within_two_sigmas, 0.92, 0.99);
}

/* The peer's clock bends as much as the bound allows, before the last packet and after it. */
static void the_fence_allows_for_wander(void **state)
{
    (void)state;
    struct readings readings = {0};
    for (int second = -100; second <= 0; second += 100) {
        const int64_t offset_ns = ns_round(wander_limit_ns(second));
        readings_add(&readings, OUTBOUND, (struct reading){second * NS_PER_S, offset_ns + 1000});
        readings_add(&readings, INBOUND, (struct reading){second * NS_PER_S, offset_ns - 1000});
    }
    const struct timemap chord = {0, 0, -wander_limit_ns(100) / 100};
    struct fence fence = {0};
    fence_set_posts(&fence, &readings, chord);
    fence_draw(&fence, &readings, chord);
    for (int second = 0; second <= 200; second++) {
        const struct timemap peer = timemap_at(chord, second * NS_PER_S);
        const double error_ns = wander_limit_ns(second) - (double)peer.offset_ns;
        assert_within(fence_error_ns(&fence, peer), error_ns, error_ns + 1100 + 25 * second);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_burst_that_keeps_the_hosts_awake_sets_no_floor),
        cmocka_unit_test(packets_that_find_one_host_awake_set_no_floor),
        cmocka_unit_test(a_floor_that_is_seldom_seen_counts),
        cmocka_unit_test(a_thin_bulk_does_not_outweigh_the_burst),
        cmocka_unit_test(a_floor_outlasts_a_queue),
        cmocka_unit_test(a_somewhat_shorter_path_takes_effect_at_once),
        cmocka_unit_test(routes_that_change_are_not_the_clock),
        cmocka_unit_test(a_poor_start_leaves_no_false_rate_or_floor),
        cmocka_unit_test(the_sigma_covers_shifts_that_pass_for_the_clock),
        cmocka_unit_test(the_sigmas_of_a_new_link_are_true),
        cmocka_unit_test(the_fence_allows_for_wander),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
