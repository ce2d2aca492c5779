#include "sim/run/history.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/ns.h"
#include "sim/memory.h"
#include "sim/plot.h"
#include "sim/run/host.h"
#include "sim/run/network.h"

/* A longer run is sampled less often than once a second. */
static const double most_samples = 1e5;

/* A logarithmic axis has no place for 0. */
static double positive_us(double ns)
{
    return ns > 0 ? ns * 1e-3 : (double)NAN;
}

void history_add(struct history *history, struct world *world, const struct snapshot *snapshot)
{
    if (world->now_ns / NS_PER_S % (int64_t)ceil(world->scenario->duration / most_samples) != 0) {
        return;
    }
    const size_t *ends = world->scenario->links[0].ends;
    const double values[CURVE_COUNT] = {
        [CURVE_TIME] = (double)world->now_ns * 1e-9,
        [CURVE_BOUND] = positive_us(snapshot->bound_ns),
        [CURVE_WORST] = positive_us(snapshot->worst_ns),
        [CURVE_RMS] = positive_us(snapshot->rms_ns),
        [CURVE_LINKS_RMS] = positive_us(snapshot->links_rms_ns),
        [CURVE_SIGMA] = positive_us(snapshot->sigma_ns),
        [CURVE_LINK_ERROR] = 1e-3 * ns_between(host_read_clock(world, ends[1]).system_ns,
                                               host_read_clock(world, ends[0]).system_ns),
    };
    for (size_t i = 0; i < CURVE_COUNT; i++) {
        history->curves[i] = memory_grow(history->curves[i], history->count, sizeof(double));
        history->curves[i][history->count] = values[i];
    }
    for (size_t way = 0; way < 2; way++) {
        history->curves[CURVE_FORWARD + way][history->count] =
            positive_us(1e9 * network_probe(world, ends[way], ends[1 - way], &history->probes));
    }
    history->count++;
}

void history_finish(struct history *history)
{
    for (size_t i = 0; i < CURVE_COUNT; i++) {
        free(history->curves[i]);
    }
}

static struct plot_series series_from(const struct history *history, size_t first, enum curve curve,
                                      const char *title, enum plot_style style, unsigned color)
{
    return (struct plot_series){title,
                                history->curves[CURVE_TIME] + first,
                                history->curves[curve] + first,
                                history->count - first,
                                style,
                                color};
}

/* Until its first step a clock is seconds off, which would take up half of the axis. */
static size_t first_with_estimate(const struct history *history)
{
    for (size_t i = 0; i < history->count; i++) {
        if (history->curves[CURVE_WORST][i] <= history->curves[CURVE_BOUND][i]) {
            return i;
        }
    }
    return 0;
}

int history_plot(const struct history *history, const char *path)
{
    const size_t first = first_with_estimate(history);
    const struct plot_series series[] = {
        series_from(history, first, CURVE_BOUND, "largest error bound", PLOT_DASHED, 1),
        series_from(history, first, CURVE_WORST, "worst node", PLOT_LINE, 2),
        series_from(history, first, CURVE_RMS, "RMS", PLOT_LINE, 3),
        series_from(history, first, CURVE_LINKS_RMS, "RMS across links", PLOT_LINE, 4),
        series_from(history, first, CURVE_SIGMA, "reported sigma", PLOT_DASHED, 0),
    };
    const struct plot_panel panel = {"True error of the system clocks",
                                     "time (s)",
                                     "error (µs)",
                                     .log_y = true,
                                     .series = series,
                                     .series_count = sizeof series / sizeof series[0]};
    return plot_write(path, &panel, 1);
}

int history_plot_link(const struct history *history, const struct scenario *scenario,
                      const char *path)
{
    const size_t *ends = scenario->links[0].ends;
    const size_t first =
        (size_t)((double)history->count * scenario->scored_from / scenario->duration);
    char titles[3][64];
    for (size_t way = 0; way < 2; way++) {
        snprintf(titles[way], sizeof titles[way], "node %zu to node %zu", ends[way] + 1,
                 ends[1 - way] + 1);
    }
    snprintf(titles[2], sizeof titles[2], "node %zu minus node %zu", ends[1] + 1, ends[0] + 1);
    const struct plot_series series[] = {
        series_from(history, first, CURVE_FORWARD, titles[0], PLOT_DOTS, 2),
        series_from(history, first, CURVE_BACKWARD, titles[1], PLOT_DOTS, 1),
        series_from(history, first, CURVE_LINK_ERROR, titles[2], PLOT_LINE, 0),
    };
    const struct plot_panel panels[] = {
        {"Delay of the packets", "time (s)", "delay (µs)", .log_y = true, .series = series,
         .series_count = 2},
        {"True error of the system clock", "time (s)", "error (µs)", .series = &series[2],
         .series_count = 1},
    };
    return plot_write(path, panels, 2);
}
