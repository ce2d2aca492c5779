/* The parts of a link filter: one update against Bayes' rule, the fit of a shape, and its start. */
#include "unit.h"

#include "base/numbers.h"
#include "base/random.h"
#include "infer/link_filter.h"
#include "infer/tracker.h"

static double noise_density(double x, double gaussian_ns, double tau_ns)
{
    double sum = 0;
    const double step = gaussian_ns / 40;
    for (int i = 0; i < 800; i++) {
        const double tail = fmax(x - 10 * gaussian_ns, 0) + (i + 0.5) * step;
        sum += exp(-tail / tau_ns - square((x - tail) / gaussian_ns) / 2) * step;
    }
    return sum / (tau_ns * gaussian_ns * sqrt(2 * M_PI));
}

static void moments_match_the_true_posterior(void **state)
{
    (void)state;
    const struct shape shape = {
        .mixture = {2,
                    {{0.7, 0, square(200), 1000, 0.7, 0}, {0.3, 1500, square(100), 50, 0.3, 0}},
                    .width_ns = 1}};
    const double readings_ns[] = {-300, -50, 0, 200, 900, 1300, 1800, 5000};
    for (size_t i = 0; i < sizeof readings_ns / sizeof readings_ns[0]; i++) {
        double moments[3] = {0, 0, 0};
        for (int offset = -2400; offset <= 2400; offset += 10) {
            const double x_ns = readings_ns[i] + offset;
            const double weight =
                exp(-square(offset / 300.0) / 2) * 10 / (300 * sqrt(2 * M_PI)) *
                (0.7 * noise_density(x_ns, 200, 1000) + 0.3 * noise_density(x_ns - 1500, 100, 50));
            moments[0] += weight;
            moments[1] += weight * offset;
            moments[2] += weight * square(offset);
        }
        const double mean = moments[1] / moments[0];
        struct tracker tracker = {.covariance = {{square(300)}}};
        const struct prediction prediction = tracker_predict(&tracker, INBOUND);
        const struct density fit = shape_density(&shape, readings_ns[i], prediction.variance);
        tracker_update(&tracker, &prediction, fit);
        assert_near(log(fit.value), log(moments[0]), 1e-3);
        assert_near(tracker.mean[TRACK_OFFSET], mean, 0.2);
        assert_near(sqrt(tracker.covariance[0][0]), sqrt(moments[2] / moments[0] - square(mean)),
                    0.2);
    }
}

static struct shape learnt(double (*draw_ns)(struct random *), uint64_t seed)
{
    struct random random = {seed};
    double first_ns[8];
    for (size_t i = 0; i < 8; i++) {
        first_ns[i] = draw_ns(&random);
    }
    struct shape shape;
    shape_start(&shape, first_ns, 8, 1);
    for (int i = 0; i < 3000; i++) {
        shape_learn(&shape, draw_ns(&random), 100);
    }
    return shape;
}

static double bell(struct random *random)
{
    return 1000 * random_normal(random);
}

static double hard_front(struct random *random)
{
    return 1e4 * random_exponential(random);
}

static double rare_floor(struct random *random)
{
    return 50 * random_normal(random) + (random_uniform(random) < 0.05 ? 0 : 12000);
}

static double early_strays(struct random *random)
{
    return bell(random) - (random_uniform(random) < 0.015 ? 3e4 * random_uniform(random) : 0);
}

static void the_onset_is_that_of_the_quickest_true_peak(void **state)
{
    (void)state;
    /* A bell is a quarter as high 1.665 sigmas from its middle. */
    const struct {
        double (*draw_ns)(struct random *);
        double onset_ns, within_ns;
    } cases[] = {{bell, -1665, 200},
                 {hard_front, 0, 100},
                 {rare_floor, -83, 40},
                 {early_strays, -1665, 200}};
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        for (uint64_t seed = 1; seed <= 10; seed++) {
            const struct shape shape = learnt(cases[i].draw_ns, seed);
            assert_near(shape_onset(&shape).at_ns, cases[i].onset_ns, cases[i].within_ns);
        }
    }
}

static void a_reading_at_any_distance_says_nothing(void **state)
{
    (void)state;
    const struct shape shape = learnt(hard_front, 1);
    for (int exponent = 6; exponent <= 18; exponent++) {
        for (int sign = -1; sign <= 1; sign += 2) {
            const struct density fit = shape_density(&shape, sign * pow(10, exponent), 1e4);
            assert_true(fit.value > 0);
            assert_near(fit.slope, 0, 1e-12);
        }
    }
}

/* Directions that take turns of this many readings; the peer's clock jumps after the fourth. */
static void expect_no_false_start(int turn, int64_t jump_ns)
{
    struct link_filter filter;
    link_filter_init(&filter);
    for (int i = 0; i < 32; i++) {
        const enum direction d = (i < 8 ? i / turn : i) % 2 == 0 ? OUTBOUND : INBOUND;
        const int64_t now_ns = i * (25 * NS_PER_MS);
        const int64_t offset_ns = i < 4 ? 0 : jump_ns;
        link_filter_add(&filter, d, now_ns, now_ns + offset_ns + (d == OUTBOUND ? 50000 : -50000));
        if (link_filter_ready(&filter)) {
            assert_near((double)link_filter_estimate(&filter, now_ns).peer.offset_ns,
                        (double)offset_ns, 10000);
        }
    }
    assert_true(link_filter_ready(&filter));
}

static void readings_that_no_line_fits_start_nothing(void **state)
{
    (void)state;
    expect_no_false_start(4, 0);
    expect_no_false_start(1, 10 * NS_PER_MS);
    expect_no_false_start(1, -600 * NS_PER_S);
}

/*
 * A download queues the outbound packets for four minutes in every six, and meanwhile this share of
 * the inbound ones is quicker. Returns the RMS error over the last five minutes.
 */
static double error_under_downloads_ns(double quicker_share, uint64_t seed)
{
    struct random random = {seed};
    struct link_filter filter;
    link_filter_init(&filter);
    double squares = 0;
    for (int64_t second = 0; second < 1500; second++) {
        const bool loaded = second % 360 >= 120;
        const int64_t offset_ns = 20000 * second;
        const double queue_ns = loaded ? 3e6 * (1 + random_uniform(&random)) : 0;
        const double gain_ns = loaded && random_uniform(&random) < quicker_share ? 3000 : 0;
        const int64_t out_ns = ns_round(8000 + bell(&random) / 2 + queue_ns);
        const int64_t in_ns = ns_round(8000 + bell(&random) / 2 - gain_ns);
        const int64_t now_ns = second * NS_PER_S;
        link_filter_add(&filter, OUTBOUND, now_ns, now_ns + offset_ns + out_ns);
        link_filter_add(&filter, INBOUND, now_ns + in_ns, now_ns + offset_ns);
        if (second >= 1200) {
            const struct timemap peer = link_filter_estimate(&filter, now_ns).peer;
            squares += square(ns_between(peer.offset_ns, offset_ns));
        }
    }
    return sqrt(squares / 300);
}

static void a_load_that_speeds_up_the_other_direction_moves_nothing(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= 10; seed++) {
        assert_below(error_under_downloads_ns(1, seed), 500);
        assert_below(error_under_downloads_ns(0.6, seed), 700);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(moments_match_the_true_posterior),
        cmocka_unit_test(the_onset_is_that_of_the_quickest_true_peak),
        cmocka_unit_test(a_reading_at_any_distance_says_nothing),
        cmocka_unit_test(a_load_that_speeds_up_the_other_direction_moves_nothing),
        cmocka_unit_test(readings_that_no_line_fits_start_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
