/* The kernel's clock discipline as adjtimex(2) shows it, without PPS and the FLL. */
#include <errno.h>

#include "base/ns.h"
#include "base/numbers.h"
#include "preload/state.h"

enum {
    NOMINAL_TICK_US = 10000,
    MAX_FREQUENCY_PPM = 500,
    MAX_ERROR_US = 16000000,
    MAX_CONSTANT = 10,
    MAX_TAI_S = 100000,
    SINGLESHOT_US_PER_S = 500,
    SECONDS_PER_DAY = 86400,
};

static const double frequency_scale = 65536;

static bool is_singleshot(const struct timex *request)
{
    return (request->modes & ADJ_OFFSET_SINGLESHOT) == ADJ_OFFSET_SINGLESHOT;
}

struct discipline discipline_at_boot(void)
{
    struct discipline discipline = {.tick_us = NOMINAL_TICK_US, .constant = 2};
    discipline_clear(&discipline);
    return discipline;
}

double discipline_rate_ppm(const struct discipline *discipline)
{
    return (double)(discipline->tick_us - NOMINAL_TICK_US) * 100 + discipline->frequency_ppm +
           discipline->slew_ppm;
}

void discipline_clear(struct discipline *discipline)
{
    discipline->status |= STA_UNSYNC;
    discipline->maxerror_us = MAX_ERROR_US;
    discipline->esterror_us = MAX_ERROR_US;
    discipline->pll_offset_ns = 0;
    discipline->singleshot_us = 0;
    discipline->slew_ppm = 0;
    discipline->leap_due_s = 0;
}

static int advance_leap(struct discipline *discipline, int64_t realtime_s)
{
    const bool insert = discipline->status & STA_INS;
    const bool delete = discipline->status & STA_DEL;
    int *state = &discipline->leap_state;

    if (*state == TIME_OOP) {
        *state = TIME_WAIT;
    } else if ((*state == TIME_INS && !insert) || (*state == TIME_DEL && !delete) ||
               (!insert && !delete)) {
        *state = TIME_OK;
    } else if (*state == TIME_OK) {
        *state = insert ? TIME_INS : TIME_DEL;
        const int64_t shift_s = insert ? 0 : 1;
        discipline->leap_due_s =
            ((realtime_s + shift_s) / SECONDS_PER_DAY + 1) * SECONDS_PER_DAY - shift_s;
    } else if (*state == TIME_INS && realtime_s == discipline->leap_due_s) {
        *state = TIME_OOP;
        return -1;
    } else if (*state == TIME_DEL && realtime_s == discipline->leap_due_s) {
        *state = TIME_WAIT;
        return 1;
    }
    return 0;
}

void discipline_second(struct discipline *discipline)
{
    discipline->maxerror_us += MAX_FREQUENCY_PPM;
    if (discipline->maxerror_us > MAX_ERROR_US) {
        discipline->maxerror_us = MAX_ERROR_US;
        discipline->status |= STA_UNSYNC;
    }

    /* As in the kernel, a leftover offset is slewed whether or not STA_PLL is still set. */
    const double pll_ns = ldexp(discipline->pll_offset_ns, -2 - (int)discipline->constant);
    const double singleshot_us =
        clamp((double)discipline->singleshot_us, -SINGLESHOT_US_PER_S, SINGLESHOT_US_PER_S);
    discipline->pll_offset_ns -= pll_ns;
    discipline->singleshot_us -= (long)singleshot_us;
    discipline->slew_ppm = pll_ns * 1e-3 + singleshot_us;
}

int discipline_leap(struct discipline *discipline, int64_t realtime_s)
{
    const int leap_s = advance_leap(discipline, realtime_s);
    discipline->tai_s -= leap_s;
    return leap_s;
}

int discipline_check(const struct timex *request, int64_t realtime_ns, int64_t *step_ns)
{
    const int64_t latest_s = INT64_C(8277292036); /* the kernel's limit, in 2232 */

    *step_ns = 0;
    if (!is_singleshot(request) && (request->modes & ADJ_TICK) &&
        (request->tick < 9000 || request->tick > 11000)) {
        return -EINVAL;
    }
    if (!(request->modes & ADJ_SETOFFSET)) {
        return 0;
    }
    const int64_t unit_ns = request->modes & ADJ_NANO ? 1 : NS_PER_US;
    const int64_t seconds = request->time.tv_sec;
    if (request->time.tv_usec < 0 || request->time.tv_usec >= NS_PER_S / unit_ns ||
        seconds < -latest_s || seconds > latest_s - realtime_ns / NS_PER_S) {
        return -EINVAL;
    }
    *step_ns = seconds * NS_PER_S + request->time.tv_usec * unit_ns;
    return realtime_ns + *step_ns < 0 ? -EINVAL : 0;
}

static void set_status(struct discipline *discipline, int status, int64_t realtime_s)
{
    if ((discipline->status & STA_PLL) && !(status & STA_PLL)) {
        discipline->leap_state = TIME_OK;
        discipline->status = STA_UNSYNC;
    }
    if (!(discipline->status & STA_PLL) && (status & STA_PLL)) {
        discipline->pll_updated_s = realtime_s;
    }
    discipline->status = (discipline->status & STA_RONLY) | (status & ~STA_RONLY);
}

static void feed_pll(struct discipline *discipline, double offset, int64_t realtime_s)
{
    const double offset_ns = clamp(offset * (discipline->status & STA_NANO ? 1 : 1e3), -5e8, 5e8);
    const int constant = (int)discipline->constant;

    if (!(discipline->status & STA_FREQHOLD)) {
        const double elapsed_s =
            fmin((double)(realtime_s - discipline->pll_updated_s), ldexp(8, constant));
        discipline->frequency_ppm =
            clamp(discipline->frequency_ppm + ldexp(offset_ns * elapsed_s, -8 - 2 * constant) / 1e3,
                  -MAX_FREQUENCY_PPM, MAX_FREQUENCY_PPM);
    }
    discipline->pll_updated_s = realtime_s;
    discipline->pll_offset_ns = offset_ns;
}

static void apply_modes(struct discipline *discipline, const struct timex *request,
                        int64_t realtime_s)
{
    const unsigned modes = request->modes;

    if (modes & ADJ_STATUS) {
        set_status(discipline, request->status, realtime_s);
    }
    if (modes & ADJ_NANO) {
        discipline->status |= STA_NANO;
    }
    if (modes & ADJ_MICRO) {
        discipline->status &= ~STA_NANO;
    }
    if (modes & ADJ_FREQUENCY) {
        discipline->frequency_ppm =
            clamp((double)request->freq / frequency_scale, -MAX_FREQUENCY_PPM, MAX_FREQUENCY_PPM);
    }
    if (modes & ADJ_MAXERROR) {
        discipline->maxerror_us = (long)clamp((double)request->maxerror, 0, MAX_ERROR_US);
    }
    if (modes & ADJ_ESTERROR) {
        discipline->esterror_us = (long)clamp((double)request->esterror, 0, MAX_ERROR_US);
    }
    if (modes & ADJ_TIMECONST) {
        const double bias = discipline->status & STA_NANO ? 0 : 4;
        discipline->constant = (long)clamp((double)request->constant + bias, 0, MAX_CONSTANT);
    }
    if ((modes & ADJ_TAI) && request->constant >= 0 && request->constant <= MAX_TAI_S) {
        discipline->tai_s = (int)request->constant;
    }
    if ((modes & ADJ_OFFSET) && (discipline->status & STA_PLL)) {
        feed_pll(discipline, (double)request->offset, realtime_s);
    }
    if (modes & ADJ_TICK) {
        discipline->tick_us = request->tick;
    }
}

int discipline_adjust(struct discipline *discipline, struct timex *request, int64_t realtime_ns)
{
    const long pending_us = discipline->singleshot_us;
    const bool singleshot = is_singleshot(request);

    if (!singleshot) {
        apply_modes(discipline, request, realtime_ns / NS_PER_S);
    } else if (request->modes != ADJ_OFFSET_SS_READ) {
        discipline->singleshot_us = request->offset;
    }

    const int64_t unit_ns = discipline->status & STA_NANO ? 1 : NS_PER_US;
    *request = (struct timex){
        .modes = request->modes,
        .offset = singleshot ? pending_us : (long)(discipline->pll_offset_ns / (double)unit_ns),
        .freq = lround(discipline->frequency_ppm * frequency_scale),
        .maxerror = discipline->maxerror_us,
        .esterror = discipline->esterror_us,
        .status = discipline->status,
        .constant = discipline->constant,
        .precision = 1,
        .tolerance = lround(MAX_FREQUENCY_PPM * frequency_scale),
        .time = {(time_t)(realtime_ns / NS_PER_S), (long)(realtime_ns % NS_PER_S / unit_ns)},
        .tick = discipline->tick_us,
        .tai = discipline->tai_s,
    };
    /* Between midnight and the tick that makes the leap, the answer already shows it as made. */
    const int state = discipline->leap_state;
    if (discipline->leap_due_s != 0 && realtime_ns / NS_PER_S >= discipline->leap_due_s &&
        (state == TIME_INS || state == TIME_DEL) &&
        (discipline->status & (state == TIME_INS ? STA_INS : STA_DEL))) {
        const int added_s = state == TIME_INS ? 1 : -1;
        request->tai += added_s;
        request->time.tv_sec -= added_s;
        return state == TIME_INS ? TIME_OOP : TIME_WAIT;
    }
    return discipline->status & STA_UNSYNC ? TIME_ERROR : state;
}
