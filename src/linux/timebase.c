/* Paired readings of the free-running and the system clock; see timebase.h. */
#include "linux/timebase.h"

#include <stdlib.h>
#include <string.h>

#include "base/ns.h"

/* A smaller step cannot be told from the noise of reading the clocks. */
#define SMALLEST_STEP_NS 500
/* No suspend is shorter than this. */
#define SMALLEST_SLEEP_NS (100 * NS_PER_MS)
/* A sample takes a few microseconds at most. One that took this long is taken again. */
#define PREEMPTED_NS (50 * NS_PER_US)
/* A tickless kernel lets the system clock depart this far from its rate before correcting it. */
#define KERNEL_ROUNDING_NS 150
/* Stamps this close to a sample are good even if the rate changed at an unknown time before. */
#define FRESH_NS (10 * NS_PER_MS)
/* Closer pairs replace each other, so that the history reaches back some 0.3 s in a burst. */
#define PAIR_SPACING_NS (10 * NS_PER_MS)
/* The longest that a stamp waits in the socket of a daemon that is awake. */
#define LONGEST_QUEUEING_NS (100 * NS_PER_MS)

static int64_t read_clock(clockid_t clock)
{
    struct timespec time = {0};
    clock_gettime(clock, &time);
    return timespec_to_ns(time);
}

int64_t timebase_now(const struct timebase *timebase)
{
    return ns_add(read_clock(CLOCK_MONOTONIC_RAW), timebase->origin_ns);
}

/* Keeps the quickest of three tries: the first has cold caches, and any may be interrupted. */
static void read_pair(const struct timebase *timebase, struct clock_sample *sample)
{
    sample->bracket_ns = NS_NEVER;
    int64_t before_ns = timebase_now(timebase);
    for (int i = 0; i < 3; i++) {
        const int64_t system_ns = read_clock(CLOCK_REALTIME);
        const int64_t after_ns = timebase_now(timebase);
        if (after_ns - before_ns < sample->bracket_ns) {
            sample->bracket_ns = after_ns - before_ns;
            sample->pair = (struct clock_pair){before_ns + sample->bracket_ns / 2, system_ns};
        }
        before_ns = after_ns;
    }
}

static struct clock_sample read_sample(const struct timebase *timebase)
{
    struct clock_sample sample = {.width_ns = NS_NEVER};
    for (int i = 0; i < 3 && sample.width_ns > PREEMPTED_NS; i++) {
        const int64_t monotonic_ns = read_clock(CLOCK_MONOTONIC);
        sample.slept_ns = read_clock(CLOCK_BOOTTIME) - monotonic_ns;
        read_pair(timebase, &sample);
        sample.stepped_ns = sample.pair.system_ns - monotonic_ns;
        sample.width_ns = read_clock(CLOCK_MONOTONIC) - monotonic_ns;
    }
    return sample;
}

/* By how much the system clock has left the course of its known rate since the last sample. */
static double deviation_ns(const struct timebase *timebase, const struct clock_pair *pair)
{
    const struct clock_pair *last = &timebase->latest.pair;
    return fabs(ns_between(pair->system_ns, last->system_ns) -
                ns_between(pair->free_ns, last->free_ns) * (1 + timebase->rate_ppm * 1e-6));
}

/*
 * A step moves the system clock against CLOCK_MONOTONIC, and off the course of its known rate.
 * Another daemon's slew does only the second; a clock simulator that leaves CLOCK_MONOTONIC alone
 * does only the first.
 */
static enum clock_jump find_jump(const struct timebase *timebase, const struct clock_sample *sample)
{
    const struct clock_sample *last = &timebase->latest;
    const int64_t tolerance_ns = ns_max(sample->width_ns, last->width_ns) + SMALLEST_STEP_NS;
    if (llabs(sample->stepped_ns - last->stepped_ns) <= tolerance_ns ||
        deviation_ns(timebase, &sample->pair) <= (double)tolerance_ns) {
        return JUMP_NONE;
    }
    const bool slept = sample->slept_ns - last->slept_ns > tolerance_ns + SMALLEST_SLEEP_NS;
    return slept ? JUMP_SUSPEND : JUMP_STEP;
}

static void restart_history(struct timebase *timebase, const struct clock_sample *sample)
{
    /*
     * After a step back, readings repeat, and a stamp still queued could pass for a new one. If the
     * step is long, the queue is empty well before the clock reaches that stamp again.
     */
    const int64_t back_ns = timebase->latest.stepped_ns - sample->stepped_ns;
    const bool ambiguous = back_ns > 0 && back_ns <= LONGEST_QUEUEING_NS;
    timebase->trusted_from_ns = sample->pair.system_ns + (ambiguous ? back_ns : 0);
    timebase->count = 0;
    timebase->pinned = 0;
}

/* If the rate changed at an unknown time since the last pair, only the newest stamps convert. */
static void check_course(struct timebase *timebase, const struct clock_sample *sample)
{
    const int64_t tolerance_ns =
        (sample->bracket_ns + timebase->latest.bracket_ns) / 2 + KERNEL_ROUNDING_NS;
    if (sample->pair.free_ns - timebase->latest.pair.free_ns > FRESH_NS &&
        deviation_ns(timebase, &sample->pair) > (double)tolerance_ns) {
        timebase->off_course_ns = sample->pair.free_ns;
        timebase->trusted_from_ns =
            ns_max(timebase->trusted_from_ns, sample->pair.system_ns - FRESH_NS);
    }
}

/* Pairs that follow each other closely replace each other, so a burst cannot flush the history. */
static void make_room(struct timebase *timebase)
{
    struct clock_pair *history = timebase->history;
    const size_t count = timebase->count;
    if (count >= 2 && count > timebase->pinned &&
        history[count - 1].free_ns - history[count - 2].free_ns < PAIR_SPACING_NS) {
        timebase->count--;
    } else if (count == TIMEBASE_HISTORY) {
        memmove(history, history + 1, (count - 1) * sizeof *history);
        timebase->count--;
        timebase->pinned -= timebase->pinned > 0 ? 1 : 0;
    }
}

void timebase_add(struct timebase *timebase, const struct clock_sample *sample, bool pin)
{
    const enum clock_jump jump = timebase->count > 0 ? find_jump(timebase, sample) : JUMP_NONE;
    if (jump != JUMP_NONE) {
        restart_history(timebase, sample);
        timebase->jumps++;
        timebase->jump = jump > timebase->jump ? jump : timebase->jump;
    } else if (timebase->count > 0) {
        check_course(timebase, sample);
    }
    make_room(timebase);
    timebase->history[timebase->count++] = sample->pair;
    timebase->latest = *sample;
    if (pin) {
        timebase->pinned = timebase->count;
    }
}

bool timebase_interpolate(const struct timebase *timebase, int64_t system_ns, int64_t *free_ns)
{
    if (system_ns < timebase->trusted_from_ns || system_ns > timebase->latest.pair.system_ns) {
        return false;
    }
    for (size_t i = timebase->count; i-- > 1;) {
        const struct clock_pair *before = &timebase->history[i - 1];
        const struct clock_pair *after = &timebase->history[i];
        if (before->system_ns <= system_ns && before->system_ns < after->system_ns) {
            const double slope = ns_between(after->free_ns, before->free_ns) /
                                 ns_between(after->system_ns, before->system_ns);
            *free_ns = after->free_ns - ns_round(ns_between(after->system_ns, system_ns) * slope);
            return true;
        }
    }
    return false;
}

void timebase_init(struct timebase *timebase)
{
    *timebase = (struct timebase){0};
    const struct clock_pair raw = read_sample(timebase).pair;
    timebase->origin_ns = raw.system_ns - raw.free_ns;
    timebase_sample(timebase);
}

struct clock_pair timebase_sample(struct timebase *timebase)
{
    const struct clock_sample sample = read_sample(timebase);
    timebase_add(timebase, &sample, false);
    return sample.pair;
}

void timebase_pin(struct timebase *timebase)
{
    const struct clock_sample sample = read_sample(timebase);
    timebase_add(timebase, &sample, true);
}

bool timebase_convert(struct timebase *timebase, int64_t system_ns, int64_t *free_ns)
{
    /* Sample first: after an unnoticed step back, a new stamp would fall among the old pairs. */
    timebase_sample(timebase);
    return timebase_interpolate(timebase, system_ns, free_ns);
}

enum clock_jump timebase_take_jump(struct timebase *timebase)
{
    const enum clock_jump jump = timebase->jump;
    timebase->jump = JUMP_NONE;
    return jump;
}
