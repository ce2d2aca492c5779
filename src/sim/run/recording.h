/* Delays and crystals that were measured, to be replayed. Times are in seconds. */
#ifndef SIM_RUN_RECORDING_H
#define SIM_RUN_RECORDING_H

#include "sim/trace/series.h"
#include "sim/trace/trace.h"

struct recorded_link {
    struct series ways[2]; /* delays in nanoseconds, from time 0 */
    double length;
};

/* Zeros are an empty one. */
struct recording {
    struct recorded_link *links;
    size_t count;
};

/* These return 0, or -errno after a message that names the file and the line. */
int recording_load(struct recording *recording, const char *path);
int crystal_load(struct series *crystal, const char *path);

void recording_finish(struct recording *recording);

/* The recording runs in a loop. place, from 0 to 1, is where it stands at time 0. */
double recording_delay(const struct recorded_link *link, enum way way, double at, double place);

/* The widest gap on any link between its quickest packets and the median of either direction. */
double recording_scatter(const struct recording *recording);

/* The crystal's rate in ppm. It runs to its end and back again, so that it never jumps. */
double crystal_ppm(const struct series *crystal, double at, double place);

#endif
