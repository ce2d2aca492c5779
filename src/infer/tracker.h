/*
 * A Kalman filter on the peer's clock and on a slow shift of each direction's delay. A reading is
 * receive stamp - transmit stamp = ±offset + shift + noise. Units are ns, ppb and seconds.
 */
#ifndef INFER_TRACKER_H
#define INFER_TRACKER_H

#include "infer/peak.h"
#include "infer/readings.h"

enum {
    TRACK_OFFSET, /* peer - own */
    TRACK_RATE,
    TRACK_DRIFT,
    TRACK_SHIFT, /* one for each direction */
    TRACKED = TRACK_SHIFT + 2,
    SHIFT_KINDS = 3, /* outbound, inbound, and both together */
};

struct tracker {
    double mean[TRACKED];
    double covariance[TRACKED][TRACKED];
};

struct process_noise {
    double wander_ppb;         /* random walk of the rate, per square root of a second */
    double drift;              /* that of the drift, which is in ppb a second */
    double shift[SHIFT_KINDS]; /* the variances that the shifts have in the long run */
};

struct prediction {
    double mean_ns, variance;
    double gain[TRACKED]; /* each state's covariance with the reading */
};

/* The covariance of a clock after elapsed_s without a reading. */
struct sym2 wander_advance(struct sym2 covariance, double wander_ppb, double elapsed_s);

void tracker_advance(struct tracker *tracker, const struct process_noise *noise, double elapsed_s);
struct prediction tracker_predict(const struct tracker *tracker, enum direction direction);

/* Matches the moments of the true posterior, given the predictive density at the reading. */
void tracker_update(struct tracker *tracker, const struct prediction *prediction,
                    struct density density);

/* Becomes the Gaussian with the moments of a mixture in which the other has this share. */
void tracker_blend(struct tracker *tracker, const struct tracker *other, double share);

#endif
