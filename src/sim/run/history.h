/* What a run did from second to second, and its plots. */
#ifndef SIM_RUN_HISTORY_H
#define SIM_RUN_HISTORY_H

#include "sim/run/score.h"

enum curve {
    CURVE_TIME, /* in seconds; the others are in microseconds */
    CURVE_BOUND,
    CURVE_WORST,
    CURVE_RMS,
    CURVE_LINKS_RMS,
    CURVE_SIGMA,
    /* Of the scenario's first link. */
    CURVE_FORWARD,
    CURVE_BACKWARD,
    CURVE_LINK_ERROR,
    CURVE_COUNT
};

/* Start from zeros. */
struct history {
    size_t count;
    double *curves[CURVE_COUNT];
    struct random probes; /* its own, so that plotting does not change the run */
};

void history_add(struct history *history, struct world *world, const struct snapshot *snapshot);
void history_finish(struct history *history);

/* These return 0, or -errno after a message. */
int history_plot(const struct history *history, const char *path);
int history_plot_link(const struct history *history, const struct scenario *scenario,
                      const char *path);

#endif
