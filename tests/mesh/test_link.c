/*
 * The link filter, which is told nothing, against a plain Kalman filter that is told the wander and
 * the noise. Both get the same readings, and predict the offset at the next one.
 */
#include "../unit/unit.h"
#include "base/numbers.h"
#include "infer/link_filter.h"
#include "sim/run/scenario.h"

struct setting {
    const char *name;
    struct delay_model delay;
    double wander_ppb;
    double interval_s;
    double limit; /* on the ratio of the two errors */
};

/* On (offset, rate, mean delay). */
struct kalman {
    double x[3];
    double p[3][3];
};

static void kalman_predict(struct kalman *k, double dt, double wander_ppb, double delay_step)
{
    const double q = square(wander_ppb) * dt;
    k->x[0] += dt * k->x[1];
    for (int i = 0; i < 3; i++) {
        k->p[0][i] += dt * k->p[1][i];
    }
    for (int i = 0; i < 3; i++) {
        k->p[i][0] += dt * k->p[i][1];
    }
    k->p[0][0] += q * dt * dt / 3;
    k->p[0][1] = k->p[1][0] += q * dt / 2;
    k->p[1][1] += q;
    k->p[2][2] += square(delay_step) * dt;
}

static void kalman_update(struct kalman *k, double sign, double reading, double variance)
{
    double gain[3];
    for (int i = 0; i < 3; i++) {
        gain[i] = sign * k->p[i][0] + k->p[i][2];
    }
    const double total = sign * gain[0] + gain[2] + variance;
    const double surprise = reading - sign * k->x[0] - k->x[2];
    for (int i = 0; i < 3; i++) {
        k->x[i] += gain[i] * surprise / total;
        for (int j = 0; j < 3; j++) {
            k->p[i][j] -= gain[i] * gain[j] / total;
        }
    }
}

static double noise_variance(const struct delay_model *delay)
{
    struct random random = {1};
    double sum = 0;
    double squares = 0;
    for (int i = 0; i < 100000; i++) {
        const double ns = 1e9 * delay_draw(delay, 0, 0, &random);
        sum += ns / 1e5;
        squares += square(ns) / 1e5;
    }
    return squares - square(sum);
}

/* Adds the two filters' squared errors over the last two thirds of a run. */
static void race(const struct setting *setting, double variance, uint64_t seed, double squares[2])
{
    struct random random = {seed};
    struct link_filter filter;
    link_filter_init(&filter);
    struct kalman kalman = {.p = {{1e14}, {0, 1e10}, {0, 0, 1e14}}};
    /* The floor's change over the few seconds in which it matters, as a random walk. */
    const double delay_step = 2e9 * setting->delay.drift * 2 * M_PI / 600;
    const double dt = setting->interval_s / 2;
    const int readings = setting->interval_s < 1 ? 40000 : 6000;
    double offset_ns = 0;
    double rate_ppb = 3e4 * random_normal(&random);
    for (int i = 1; i <= readings; i++) {
        const double step_ppb = setting->wander_ppb * sqrt(dt) * random_normal(&random);
        offset_ns += dt * (rate_ppb + step_ppb / 2 +
                           setting->wander_ppb * sqrt(dt / 12) * random_normal(&random));
        rate_ppb += step_ppb;
        const int64_t now_ns = ns_round(i * dt * 1e9);
        kalman_predict(&kalman, dt, setting->wander_ppb, delay_step);
        if (i > readings / 3 && link_filter_ready(&filter)) {
            squares[0] +=
                square((double)link_filter_estimate(&filter, now_ns).peer.offset_ns - offset_ns);
            squares[1] += square(kalman.x[0] - offset_ns);
        }
        const enum direction direction = i % 2 == 0 ? OUTBOUND : INBOUND;
        const double sign = direction_sign(direction);
        const double delay_ns = 1e9 * delay_draw(&setting->delay, i * dt, 0, &random);
        link_filter_add(&filter, direction, now_ns, now_ns + ns_round(offset_ns + sign * delay_ns));
        kalman_update(&kalman, sign, sign * offset_ns + delay_ns, variance);
    }
}

static void never_much_worse_than_a_filter_that_is_told(void **state)
{
    (void)state;
    static const struct setting settings[] = {
        {"exponential", {.exponential = 1e-5}, 1, 1, 1.2},
        {"Gaussian 10 µs", {.gaussian = 1e-5}, 0.1, 1, 1.3},
        {"Gaussian 10 µs", {.gaussian = 1e-5}, 1, 1, 1.2},
        {"Gaussian 10 µs", {.gaussian = 1e-5}, 30, 1, 1.2},
        {"Gaussian 93 ns", {.gaussian = 93e-9}, 0.1, 1, 1.2},
        {"Gaussian 93 ns", {.gaussian = 93e-9}, 30, 1, 1.2},
        {"log-normal, σ 0.25", {.lognormal = 2e-5, .lognormal_sigma = 0.25}, 1, 1, 1.2},
        {"log-normal, σ 1", {.lognormal = 1e-5, .lognormal_sigma = 1}, 1, 1, 1.2},
        {"two peaks, apart", {.gaussian = 2e-6, .peak_probability = 0.5, .peak = 2e-5}, 1, 1, 1.2},
        {"two peaks, touching",
         {.gaussian = 5e-6, .peak_probability = 0.5, .peak = 2e-5},
         1,
         1,
         1.2},
        {"two peaks, first rare",
         {.gaussian = 1e-6, .peak_probability = 0.9, .peak = 2e-5},
         1,
         1,
         1.2},
        {"drifting, exponential",
         {.exponential = 1e-5, .drift = 1e-5, .drift_period = 600},
         1,
         1,
         1.2},
        {"drifting, Gaussian", {.gaussian = 1e-6, .drift = 1e-5, .drift_period = 600}, 1, 1, 1.2},
        {"Gaussian 10 µs", {.gaussian = 1e-5}, 1, 1.0 / 64, 1.5},
        {"exponential", {.exponential = 1e-5}, 1, 1.0 / 64, 1.2},
        {"Gaussian 1 µs", {.gaussian = 1e-6}, 1, 64, 1.2},
        {"exponential", {.exponential = 1e-5}, 1, 64, 1.2},
        {"Gaussian 93 ns", {.gaussian = 93e-9}, 30, 64, 1.6},
    };
    double worst = 0;
    for (size_t i = 0; i < sizeof settings / sizeof settings[0]; i++) {
        struct setting setting = settings[i];
        setting.delay.base = 1e-4;
        const double variance = noise_variance(&setting.delay);
        double squares[2] = {0, 0};
        for (uint64_t seed = 1; seed <= 30; seed++) {
            race(&setting, variance, seed, squares);
        }
        const double ratio = sqrt(squares[0] / squares[1]);
        print_message("%-22s wander %4g ppb, interval %8g s: %.2f times its error\n", setting.name,
                      setting.wander_ppb, setting.interval_s, ratio);
        worst = ratio / setting.limit < worst ? worst : ratio / setting.limit;
    }
    assert_below(worst, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(never_much_worse_than_a_filter_that_is_told)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
