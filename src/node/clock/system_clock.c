#include "node/clock/system_clock.h"

#include "base/numbers.h"

/* A jump below this is not announced as a step, but passed on like any other change. */
static const double smallest_step_ns = 1e5;
/* No slew is faster than this: the tick changes the rate by up to 10%, and the PLL by 12.5%. */
static const double fastest_slew_ppb = 2.5e8;
/* Under the fastest slew, one second of the system clock takes this long. */
static const int64_t longest_second_ns = 1300 * NS_PER_MS;
/* A reading is off by up to this, since two clocks cannot be read at quite the same instant. */
static const double reading_noise_ns = 250;
/* An unreported slew is measured over at least this time, which keeps its noise under 1 ppm. */
static const double shortest_baseline_s = 0.4;
/* While the measurements of an unreported slew agree, they are averaged over this time. */
static const double hidden_memory_s = 8;
/* The kernel's rate at the start counts as a steady rate that has already lasted this long. */
static const double first_guess_s = 15;
/* A slew is fast if followers overshoot by 0.5 ms for each second that its end goes unseen. */
static const double fast_slew_ppb = 5e5;
/* During a fast slew, a master reads its clock this often. */
static const int64_t watch_ns = NS_PER_S / 8;

static struct timemap map_of(const struct clock_reading *reading, double hidden_ppb)
{
    return (struct timemap){reading->now_ns, ns_sub(reading->system_ns, reading->now_ns),
                            (reading->rate_ppm + reading->pll_ppm) * 1e3 + hidden_ppb};
}

void system_clock_init(struct system_clock *clock, const struct clock_reading *reading)
{
    /* A rate that no ordinary crystal needs is probably a slew. */
    const double rate_ppb = reading->rate_ppm * 1e3;
    *clock = (struct system_clock){
        .reading = *reading,
        .time = map_of(reading, 0),
        .steps = clock->steps,
        .baseline = *reading,
        .steady.current = {true,
                           {fabs(rate_ppb) <= USUAL_CRYSTAL_PPB ? rate_ppb : 0, 0},
                           first_guess_s},
        .observed_ns = reading->now_ns,
    };
}

/*
 * The part of the clock's gain between two readings that the kernel's account cannot explain. Its
 * rate changed at an unknown moment between them, and the PLL starts only with the next second.
 */
static double unexplained_ns(double gained_ns, const struct clock_reading *from,
                             const struct clock_reading *to)
{
    const double ns_per_ppm = fmax(ns_between(to->now_ns, from->now_ns), 0) * 1e-6;
    const double least_ppm =
        fmin(from->rate_ppm, to->rate_ppm) + fmin(fmin(from->pll_ppm, to->pll_ppm), 0);
    const double most_ppm =
        fmax(from->rate_ppm, to->rate_ppm) + fmax(fmax(from->pll_ppm, to->pll_ppm), 0);
    return gained_ns - clamp(gained_ns, least_ppm * ns_per_ppm, most_ppm * ns_per_ppm);
}

int64_t system_clock_leap_lag_ns(const struct system_clock *clock,
                                 const struct clock_reading *reading, const struct leap_plan *leap)
{
    const double off_ns =
        ns_between(reading->system_ns, timemap_read(clock->time, reading->now_ns));
    return clock->leaps ? leap_fold(leap, off_ns, LEAP_CLOCK_WINDOW_NS, reading->now_ns) : 0;
}

static void take_reading(struct system_clock *clock, const struct clock_reading *reading)
{
    const double elapsed_s = fmax(ns_seconds(reading->now_ns, clock->time.at_ns), 0);
    const struct timemap time = map_of(reading, clock->hidden_ppb);
    const double gained_ns = ns_between(time.offset_ns, clock->time.offset_ns);
    const bool jumped = reading->jumps != clock->reading.jumps;
    const double slewed_ns = (jumped ? fabs(clock->hidden_ppb) : fastest_slew_ppb) * elapsed_s;
    if (fabs(unexplained_ns(gained_ns, &clock->reading, reading)) > smallest_step_ns + slewed_ns) {
        clock->steps++;
        clock->baseline = *reading;
    }
    const double pll_change_ppb = fabs(reading->pll_ppm - clock->reading.pll_ppm) * 1e3;
    if (pll_change_ppb > clock->pll_change_ppb || reading->now_ns > clock->pll_settles_ns) {
        clock->pll_change_ppb = pll_change_ppb;
        clock->pll_settles_ns = reading->now_ns + longest_second_ns;
    }
    clock->time = time;
    clock->reading = *reading;
}

void system_clock_read(struct system_clock *clock, const struct clock_reading *reading,
                       const struct leap_plan *leap)
{
    /* A kernel that is ahead withdraws its warning before network time leaps. */
    clock->leaps = reading->leap != LEAP_NONE ||
                   (clock->leaps && leap_is_near(leap, LEAP_CLOCK_WINDOW_NS, reading->now_ns));
    struct clock_reading folded = *reading;
    folded.system_ns = ns_sub(reading->system_ns, system_clock_leap_lag_ns(clock, reading, leap));
    take_reading(clock, &folded);
}

/* Of two measurements that agree in sign, the smaller; otherwise 0. One alone may be a glitch. */
static double confirmed(double first, double second)
{
    return clamp(first, fmin(second, 0), fmax(second, 0));
}

static void measure_hidden_rate(struct system_clock *clock)
{
    const struct clock_reading *from = &clock->baseline;
    const struct clock_reading *to = &clock->reading;
    const double elapsed_s = ns_seconds(to->now_ns, from->now_ns);
    if (elapsed_s < shortest_baseline_s) {
        return;
    }
    if (to->jumps == from->jumps) {
        const double measured_ppb =
            unexplained_ns(ns_between(map_of(to, 0).offset_ns, map_of(from, 0).offset_ns), from,
                           to) /
            elapsed_s;
        const double surprise_ns = (measured_ppb - clock->hidden_ppb) * elapsed_s;
        if (fabs(surprise_ns) < reading_noise_ns) {
            clock->hidden_ppb += surprise_ns / (hidden_memory_s + elapsed_s);
        } else {
            clock->hidden_ppb = confirmed(measured_ppb, clock->unreported_ppb);
        }
        clock->unreported_ppb = measured_ppb;
        clock->time.rate_ppb = map_of(to, clock->hidden_ppb).rate_ppb;
    }
    clock->baseline = *to;
}

static double rate_without_pll_ppb(const struct system_clock *clock)
{
    return clock->reading.rate_ppm * 1e3 + clock->hidden_ppb;
}

void system_clock_learn(struct system_clock *clock)
{
    measure_hidden_rate(clock);
    steady_rate_observe(&clock->steady, (struct rate_belief){rate_without_pll_ppb(clock), 0},
                        fmax(ns_seconds(clock->reading.now_ns, clock->observed_ns), 0));
    clock->observed_ns = clock->reading.now_ns;
}

struct slew system_clock_slew(const struct system_clock *clock)
{
    const double steady_ppb = clock->steady.current.mean.rate_ppb;
    const double apart_ppb = rate_without_pll_ppb(clock) - steady_ppb;
    const double pll_ppb = clock->reading.pll_ppm * 1e3;
    return (struct slew){
        .rate_ppb = (apart_ppb + pll_ppb) / (1 + steady_ppb * 1e-9),
        .bound_ppb = fabs(apart_ppb) + fabs(pll_ppb) + clock->pll_change_ppb +
                     fabs(clock->unreported_ppb - clock->hidden_ppb),
    };
}

int64_t system_clock_deadline(const struct system_clock *clock)
{
    return system_clock_slew(clock).bound_ppb > fast_slew_ppb ? clock->reading.now_ns + watch_ns
                                                              : NS_NEVER;
}

void system_clock_leap(struct system_clock *clock, int64_t step_ns)
{
    if (clock->leaps) {
        clock->time.offset_ns = ns_add(clock->time.offset_ns, step_ns);
        clock->reading.system_ns = ns_add(clock->reading.system_ns, step_ns);
        clock->baseline.system_ns = ns_add(clock->baseline.system_ns, step_ns);
    }
}

void system_clock_steered(struct system_clock *clock, int64_t step_ns, double rate_ppm,
                          int64_t now_ns)
{
    clock->reading.system_ns = ns_add(timemap_read(clock->time, now_ns), step_ns);
    clock->reading.now_ns = now_ns;
    clock->reading.rate_ppm = rate_ppm;
    clock->baseline = clock->reading;
    clock->hidden_ppb = clock->unreported_ppb = 0;
    clock->time = map_of(&clock->reading, 0);
}
