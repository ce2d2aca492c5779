/* Between the node's terms and those of adjtimex. */
#include "linux/sysclock.h"

#include <errno.h>
#include <unistd.h>

#include "base/ns.h"
#include "base/numbers.h"

/* The kernel's units and limits, as adjtimex(2) gives them. */
#define FREQUENCY_PER_PPM 65536.0
#define FREQUENCY_LIMIT_PPM 500.0
#define TICK_LIMIT_PPM 100000.0
#define SAME_RATE_PPM 1e-3 /* the kernel rounds the frequency that it reports */
#define UNSYNCHRONIZED_US 16000000

static int adjust(struct timex *request)
{
    return adjtimex(request) < 0 ? -errno : 0;
}

/* No kernel has a tick of 0, but a clock simulator that models only the frequency leaves it so. */
static double rate_of(const struct sysclock *clock, const struct timex *kernel)
{
    const long by_tick_ppm = kernel->tick != 0 ? kernel->tick * clock->ticks_per_s - 1000000 : 0;
    return (double)by_tick_ppm + (double)kernel->freq / FREQUENCY_PER_PPM;
}

/*
 * At the start of each second the kernel takes offset / 2^(2 + constant) off its PLL's offset, and
 * slews that in the second, without any limit and whether or not STA_PLL is still set.
 */
static double pll_rate_of(const struct timex *kernel)
{
    const double left_us = (double)kernel->offset * (kernel->status & STA_NANO ? 1e-3 : 1);
    return left_us / (ldexp(4, (int)kernel->constant) - 1);
}

/*
 * The flags stay set after the leap until their owner clears them. The state tells, unless
 * TIME_ERROR hides it; but the leap also moves the TAI offset by one.
 */
static enum leap coming_leap(struct sysclock *clock, const struct timex *kernel, int state)
{
    const enum leap armed = (kernel->status & STA_INS)   ? LEAP_INSERT
                            : (kernel->status & STA_DEL) ? LEAP_DELETE
                                                         : LEAP_NONE;
    const int tai_after_leap_s = clock->tai_before_leap_s + (armed == LEAP_INSERT ? 1 : -1);
    const bool moved = armed == clock->armed_leap && kernel->tai == tai_after_leap_s;
    if (!moved) {
        clock->armed_leap = armed;
        clock->tai_before_leap_s = kernel->tai;
    }
    const bool over = state == TIME_OOP || state == TIME_WAIT || (state == TIME_ERROR && moved);
    return over ? LEAP_NONE : armed;
}

struct clock_reading sysclock_interpret(struct sysclock *clock, const struct timex *kernel,
                                        int state)
{
    /* Some daemons keep STA_UNSYNC set only to spare the RTC; their error field is still good. */
    const bool synchronized = kernel->maxerror < UNSYNCHRONIZED_US &&
                              (kernel->maxerror > 0 || !(kernel->status & STA_UNSYNC));
    clock->tai_offset_s = kernel->tai;
    return (struct clock_reading){
        .rate_ppm = rate_of(clock, kernel),
        .error_ns = synchronized ? (double)kernel->maxerror * 1e3 : -1,
        .leap = coming_leap(clock, kernel, state),
        .tai_offset_s = kernel->tai,
        .pll_ppm = pll_rate_of(kernel),
    };
}

struct clock_reading sysclock_read(struct sysclock *clock)
{
    struct timex kernel = {0};
    const int state = adjtimex(&kernel);
    struct clock_reading reading = {.error_ns = -1};
    if (state >= 0) {
        reading = sysclock_interpret(clock, &kernel, state);
    }
    clock->leap_is_coming = reading.leap != LEAP_NONE;
    const struct clock_pair pair = timebase_sample(&clock->timebase);
    if (fabs(reading.rate_ppm - clock->timebase.rate_ppm) > SAME_RATE_PPM) {
        clock->timebase.off_course_ns = pair.free_ns;
    }
    clock->timebase.rate_ppm = reading.rate_ppm;
    reading.now_ns = pair.free_ns;
    reading.system_ns = pair.system_ns;
    reading.jumps = clock->timebase.jumps;
    return reading;
}

void sysclock_init(struct sysclock *clock)
{
    *clock = (struct sysclock){.ticks_per_s = sysconf(_SC_CLK_TCK)};
    timebase_init(&clock->timebase);
}

int sysclock_take_over(void)
{
    struct timex kernel = {0};
    int error = adjust(&kernel);
    if (error) {
        return error;
    }
    const int status = kernel.status & STA_UNSYNC;
    /* The kernel takes a new PLL offset only while the PLL is on, yet slews the old one anyway. */
    error = adjust(&(struct timex){.modes = ADJ_STATUS | ADJ_OFFSET, .status = status | STA_PLL});
    if (error == -EPERM) {
        return error;
    }
    adjust(&(struct timex){.modes = ADJ_OFFSET_SINGLESHOT});
    return adjust(&(struct timex){.modes = ADJ_STATUS, .status = status});
}

int sysclock_step_request(int64_t step_ns, struct timex *request)
{
    const int64_t borrow = step_ns % NS_PER_S < 0 ? 1 : 0;
    const int64_t seconds = step_ns / NS_PER_S - borrow;
    *request = (struct timex){.modes = ADJ_SETOFFSET | ADJ_NANO};
    request->time.tv_sec = (time_t)seconds;
    request->time.tv_usec = (suseconds_t)(step_ns % NS_PER_S + borrow * NS_PER_S);
    return request->time.tv_sec == seconds ? 0 : -EOVERFLOW;
}

int sysclock_step(struct sysclock *clock, int64_t step_ns)
{
    /* Where time_t has 32 bits, a clock set past 2038 could not be read again. */
    const int64_t target_s =
        timebase_sample(&clock->timebase).system_ns / NS_PER_S + step_ns / NS_PER_S;
    if ((time_t)target_s != target_s) {
        return -EOVERFLOW;
    }
    struct timex request;
    int error = sysclock_step_request(step_ns, &request);
    if (!error) {
        error = adjust(&request);
    }
    timebase_sample(&clock->timebase);
    return error;
}

/* The tick stays nominal while the frequency alone will do, as other software expects. */
struct timex sysclock_rate_request(const struct sysclock *clock, double rate_ppm)
{
    const double hz = (double)clock->ticks_per_s;
    const double wanted_ppm = clamp(rate_ppm, -TICK_LIMIT_PPM, TICK_LIMIT_PPM);
    const double by_tick_ppm = fabs(wanted_ppm) > FREQUENCY_LIMIT_PPM ? wanted_ppm : 0;
    struct timex request = {.modes = ADJ_FREQUENCY | ADJ_TICK};
    request.tick = (long)ns_round((1e6 + by_tick_ppm) / hz);
    request.freq = (long)ns_round((wanted_ppm - rate_of(clock, &request)) * FREQUENCY_PER_PPM);
    return request;
}

static long error_field_us(double error_ns)
{
    return (long)fmax(1, fmin(ceil(error_ns * 1e-3), UNSYNCHRONIZED_US));
}

struct timex sysclock_steer_request(const struct sysclock *clock, const struct steer_action *steer)
{
    struct timex request = sysclock_rate_request(clock, steer->rate_ppm);
    request.modes |= ADJ_STATUS | ADJ_MAXERROR | ADJ_ESTERROR;
    request.maxerror = error_field_us(steer->synchronized ? steer->maximum_error_ns : HUGE_VAL);
    request.esterror = error_field_us(steer->synchronized ? steer->estimated_error_ns : HUGE_VAL);
    /* Without STA_UNSYNC the kernel writes the RTC. timedatectl goes by maxerror alone. */
    request.status = (steer->sets_rtc && request.maxerror < UNSYNCHRONIZED_US ? 0 : STA_UNSYNC) |
                     (steer->leap == LEAP_INSERT ? STA_INS : 0) |
                     (steer->leap == LEAP_DELETE ? STA_DEL : 0);
    if (steer->tai_offset_s != 0 && steer->tai_offset_s != clock->tai_offset_s) {
        request.modes |= ADJ_TAI;
        request.constant = steer->tai_offset_s;
    }
    return request;
}

static int change_rate(struct sysclock *clock, struct timex request)
{
    const double rate_ppm = rate_of(clock, &request);
    timebase_pin(&clock->timebase);
    const int error = adjust(&request);
    if (!error) {
        clock->timebase.rate_ppm = rate_ppm;
    }
    timebase_pin(&clock->timebase);
    return error;
}

/*
 * A step or a resume makes the kernel forget when the leap is due, yet not that it is armed, so it
 * never arms it again. Switching the PLL off resets that state at once.
 */
static void rearm_leap_after_jump(struct sysclock *clock)
{
    if (clock->leap_is_coming && clock->trusted_from_ns != clock->timebase.trusted_from_ns) {
        adjust(&(struct timex){.modes = ADJ_STATUS, .status = STA_UNSYNC | STA_PLL});
        adjust(&(struct timex){.modes = ADJ_STATUS, .status = STA_UNSYNC});
    }
    clock->trusted_from_ns = clock->timebase.trusted_from_ns;
}

int sysclock_steer(struct sysclock *clock, const struct steer_action *steer)
{
    if (!isfinite(steer->rate_ppm)) {
        return -EDOM;
    }
    rearm_leap_after_jump(clock);
    return change_rate(clock, sysclock_steer_request(clock, steer));
}
