#include "node/clock/system_clock.h"

#include "base/numbers.h"

/* Hidden slews stay under 500 ppm; anything faster, and beyond this much, is a step. */
static const double fastest_hidden_ppb = 6e5;
static const double smallest_step_ns = 1e5;
/* Two clocks cannot be read at quite the same instant. */
static const double reading_noise_ns = 250;
static const double hidden_memory_s = 8;

void system_clock_init(struct system_clock *clock, const struct clock_reading *reading)
{
    *clock = (struct system_clock){
        .reading = *reading,
        .time = {reading->now_ns, ns_sub(reading->system_ns, reading->now_ns),
                 reading->rate_ppm * 1e3},
        .steps = clock->steps,
    };
}

/* One surprise may be a small step. Two alike are a slew, and so is the end of one. */
static void learn_hidden_rate(struct system_clock *clock, double surprise_ns, double elapsed_s)
{
    const double surprise_ppb = surprise_ns / elapsed_s;
    if (fabs(surprise_ns) < reading_noise_ns) {
        clock->hidden_ppb += surprise_ns / (hidden_memory_s + elapsed_s);
        clock->last_surprise_ppb = 0;
    } else if (surprise_ppb * clock->last_surprise_ppb > 0) {
        clock->hidden_ppb += fabs(surprise_ppb) < 2 * fabs(clock->last_surprise_ppb)
                                 ? surprise_ppb
                                 : clock->last_surprise_ppb;
        clock->last_surprise_ppb = surprise_ppb;
    } else {
        clock->hidden_ppb +=
            clamp(surprise_ppb, fmin(-clock->hidden_ppb, 0), fmax(-clock->hidden_ppb, 0));
        clock->last_surprise_ppb = surprise_ppb;
    }
}

void system_clock_read(struct system_clock *clock, const struct clock_reading *reading,
                       const struct leap_plan *leap)
{
    const double elapsed_s = ns_seconds(reading->now_ns, clock->time.at_ns);
    struct timemap time = {reading->now_ns, ns_sub(reading->system_ns, reading->now_ns),
                           reading->rate_ppm * 1e3};
    time.offset_ns =
        ns_sub(time.offset_ns, leap_fold(leap, timemap_difference(time, clock->time).phase,
                                         LEAP_CLOCK_WINDOW_NS, reading->now_ns));

    /* The kernel's rate changed at some moment between the two readings. */
    const double explained_ns = (reading->rate_ppm - clock->reading.rate_ppm) * 1e3 * elapsed_s;
    double surprise_ns = timemap_difference(time, clock->time).phase;
    surprise_ns -= clamp(surprise_ns, fmin(explained_ns, 0), fmax(explained_ns, 0));
    if (fabs(surprise_ns) > smallest_step_ns + fastest_hidden_ppb * fabs(elapsed_s)) {
        clock->steps++;
        clock->hidden_ppb = clock->last_surprise_ppb = 0;
    } else if (elapsed_s > 1e-3) {
        learn_hidden_rate(clock, surprise_ns, elapsed_s);
    }
    time.rate_ppb += clock->hidden_ppb;
    clock->time = time;
    clock->reading = *reading;
}

void system_clock_leap(struct system_clock *clock, int64_t step_ns)
{
    clock->time.offset_ns = ns_add(clock->time.offset_ns, step_ns);
}

void system_clock_steered(struct system_clock *clock, int64_t step_ns, double rate_ppm,
                          int64_t now_ns)
{
    clock->time = timemap_at(clock->time, now_ns);
    clock->time.offset_ns = ns_add(clock->time.offset_ns, step_ns);
    clock->time.rate_ppb = rate_ppm * 1e3;
    clock->reading.rate_ppm = rate_ppm;
    clock->hidden_ppb = 0;
}
