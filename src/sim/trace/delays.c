/*
 * The offset is a broken line, which is fitted so that the quickest packets of both directions have
 * one constant delay, the floor. It is a quantile regression, by iteratively reweighted least
 * squares. A queue in one direction so leaves the other to follow the clocks, and through a queue
 * in both the line bends as little as it can.
 */
#include "sim/trace/delays.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

#include "base/numbers.h"
#include "sim/memory.h"
#include "sim/quantile.h"

/* This share of the packets lies below the floor. Early strays must be rarer than that. */
static const double floor_share = 0.1;
/* Knots are at least this far apart, so the line follows a warming crystal but not the noise. */
static const double knot_spacing_s = 8;
/* There are at least this many readings between two knots. */
static const size_t readings_per_knot = 32;
/* A crystal's rate is taken to wander by this many ppb in a second, as a random walk. */
static const double wander_ppb = 3;
/* A packet that is this many widths above the floor has queued, and counts half as much. */
static const double queued_widths = 30;
/*
 * The floor's width is the depth that takes in this share of the packets below the floor. It is
 * more than half, because the fitted line runs right through some of them.
 */
static const double width_share = 0.7;
/* The floor is at least this wide, because stamps are rounded to a nanosecond. */
static const double least_width_ns = 0.5;
/* The fit ends when no reading moves by more than this share of the width. */
static const double settled_share = 0.02;
/* A fit that has not settled after this many rounds is used as it is. */
static const unsigned most_rounds = 100;

/* A corner of the broken line, with its row of the normal equations. */
struct knot {
    double at_s, offset_ns;
    double band[3]; /* the diagonal, and the next two elements */
    double pull;    /* the right-hand side; after solving, the step */
    double with_floor;
    double floor_step; /* how far the knot yields to each nanosecond that the floor moves */
};

struct fit {
    struct offset_readings readings;
    struct knot *knots;
    size_t knot_count;
    double floor_ns;
    double width_ns; /* how far below the floor a packet there usually is; 0 at first */
    double *delays_ns;
    double *scratch;
};

static void place_knots(struct fit *fit)
{
    const struct offset_reading *items = fit->readings.items;
    const size_t count = fit->readings.count;
    const double end_s = items[count - 1].at_s;
    fit->knots = memory_array(count / readings_per_knot + 2, sizeof *fit->knots);
    fit->knot_count = 1;
    for (size_t i = readings_per_knot; i + readings_per_knot <= count; i += readings_per_knot) {
        const double at_s = items[i].at_s;
        if (fmin(at_s - fit->knots[fit->knot_count - 1].at_s, end_s - at_s) >= knot_spacing_s) {
            fit->knots[fit->knot_count++].at_s = at_s;
        }
    }
    fit->knots[fit->knot_count++].at_s = fmax(end_s, 1e-9);
}

/* Moves *knot on to the one before this time, and returns how far the time is towards the next. */
static double locate(const struct fit *fit, double at_s, struct knot **knot)
{
    while (*knot + 2 < fit->knots + fit->knot_count && (*knot)[1].at_s < at_s) {
        (*knot)++;
    }
    return (at_s - (*knot)->at_s) / ((*knot)[1].at_s - (*knot)->at_s);
}

static double weight(const struct fit *fit, double above_ns)
{
    const double width_ns = fit->width_ns;
    if (width_ns == 0) {
        return 1;
    }
    const double pull =
        above_ns < 0 ? 1 - floor_share : floor_share / (1 + above_ns / (queued_widths * width_ns));
    return pull / (floor_share * width_ns * clamp(fabs(above_ns), width_ns, INFINITY));
}

/* Adds the readings to the knots' rows, and returns the floor's own row as a knot. */
static struct knot add_readings(struct fit *fit)
{
    struct knot floor = {0};
    struct knot *knot = fit->knots;
    for (size_t i = 0; i < fit->readings.count; i++) {
        const struct offset_reading *reading = &fit->readings.items[i];
        const double share = locate(fit, reading->at_s, &knot);
        const double above_ns = fit->delays_ns[i] - fit->floor_ns;
        const double w = weight(fit, above_ns);
        const double sign = reading->way == WAY_FORWARD ? 1 : -1;
        for (size_t k = 0; k < 2; k++) {
            const double part = k == 0 ? 1 - share : share;
            knot[k].band[0] += w * part * part;
            knot[k].with_floor += w * part * sign;
            knot[k].pull += w * part * sign * above_ns;
        }
        knot->band[1] += w * share * (1 - share);
        floor.band[0] += w;
        floor.pull += w * above_ns;
    }
    return floor;
}

/* Each change of slope is a step of the rate's random walk. */
static void add_stiffness(struct fit *fit)
{
    for (struct knot *knot = fit->knots; knot + 2 < fit->knots + fit->knot_count; knot++) {
        const double first_s = knot[1].at_s - knot[0].at_s;
        const double second_s = knot[2].at_s - knot[1].at_s;
        const double parts[3] = {1 / first_s, -1 / first_s - 1 / second_s, 1 / second_s};
        const double w = 2 / (square(wander_ppb) * (first_s + second_s));
        const double bend_ppb = (knot[2].offset_ns - knot[1].offset_ns) / second_s -
                                (knot[1].offset_ns - knot[0].offset_ns) / first_s;
        for (size_t i = 0; i < 3; i++) {
            knot[i].pull -= w * parts[i] * bend_ppb;
            for (size_t j = i; j < 3; j++) {
                knot[i].band[j - i] += w * parts[i] * parts[j];
            }
        }
    }
}

/* Gaussian elimination of the band, for the pull and for the floor's column at once. */
static void solve_band(struct knot *knots, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        /* A little damping keeps a knot that nothing determines where it is. */
        knots[i].band[0] = knots[i].band[0] * (1 + 1e-13) + 1e-100;
        knots[i].floor_step = knots[i].with_floor;
    }
    for (size_t i = 0; i < count; i++) {
        for (size_t j = 1; j < 3 && i + j < count; j++) {
            const double factor = knots[i].band[j] / knots[i].band[0];
            for (size_t k = j; k < 3; k++) {
                knots[i + j].band[k - j] -= factor * knots[i].band[k];
            }
            knots[i + j].pull -= factor * knots[i].pull;
            knots[i + j].floor_step -= factor * knots[i].floor_step;
        }
    }
    for (size_t i = count; i-- > 0;) {
        for (size_t j = 1; j < 3 && i + j < count; j++) {
            knots[i].pull -= knots[i].band[j] * knots[i + j].pull;
            knots[i].floor_step -= knots[i].band[j] * knots[i + j].floor_step;
        }
        knots[i].pull /= knots[i].band[0];
        knots[i].floor_step /= knots[i].band[0];
    }
}

/* One round of least squares. Returns how far the line moved. */
static double improve(struct fit *fit)
{
    struct knot *knots = fit->knots;
    for (size_t i = 0; i < fit->knot_count; i++) {
        knots[i] = (struct knot){.at_s = knots[i].at_s, .offset_ns = knots[i].offset_ns};
    }
    struct knot floor = add_readings(fit);
    const double damping = 1e-9 * floor.band[0];
    add_stiffness(fit);
    solve_band(knots, fit->knot_count);
    for (size_t i = 0; i < fit->knot_count; i++) {
        floor.band[0] -= knots[i].with_floor * knots[i].floor_step;
        floor.pull -= knots[i].with_floor * knots[i].pull;
    }
    const double floor_step_ns = floor.pull / fmax(floor.band[0], damping);
    if (!isfinite(floor_step_ns)) {
        return 0;
    }
    fit->floor_ns += floor_step_ns;
    double moved_ns = fabs(floor_step_ns);
    for (size_t i = 0; i < fit->knot_count; i++) {
        const double step_ns = knots[i].pull - knots[i].floor_step * floor_step_ns;
        knots[i].offset_ns += step_ns;
        moved_ns = fmax(moved_ns, fabs(step_ns));
    }
    return moved_ns;
}

static void measure_delays(struct fit *fit)
{
    struct knot *knot = fit->knots;
    for (size_t i = 0; i < fit->readings.count; i++) {
        const struct offset_reading *reading = &fit->readings.items[i];
        const double share = locate(fit, reading->at_s, &knot);
        fit->delays_ns[i] = reading_delay_ns(
            reading, knot->offset_ns + share * (knot[1].offset_ns - knot->offset_ns));
    }
}

/* The width moves only half the way each round, so the fit is lenient until the line is near. */
static void measure_width(struct fit *fit)
{
    size_t count = 0;
    for (size_t i = 0; i < fit->readings.count; i++) {
        if (fit->delays_ns[i] < fit->floor_ns) {
            fit->scratch[count++] = fit->floor_ns - fit->delays_ns[i];
        }
    }
    const double below_ns = count > 0 ? quantile(fit->scratch, count, width_share) : 0;
    const double before_ns = fit->width_ns > 0 ? fit->width_ns : below_ns;
    fit->width_ns = fmax((below_ns + before_ns) / 2, least_width_ns);
}

double *delays_fit(struct offset_readings readings)
{
    struct fit fit = {.readings = readings,
                      .delays_ns = memory_array(readings.count, sizeof *fit.delays_ns),
                      .scratch = memory_array(readings.count, sizeof *fit.scratch)};
    place_knots(&fit);
    measure_delays(&fit);
    bool settled = false;
    for (unsigned round = 0; round < most_rounds && !settled; round++) {
        const double width_ns = fit.width_ns;
        const double moved_ns = improve(&fit);
        measure_delays(&fit);
        measure_width(&fit);
        settled = moved_ns + fabs(width_ns - fit.width_ns) < settled_share * fit.width_ns;
    }
    free(fit.knots);
    free(fit.scratch);
    return fit.delays_ns;
}
