/*
 * Chooses the process noise. One tracker runs for each kind of clock, from a steady crystal to a
 * broken one, weighted by how well it predicts; a clock may change its kind at any time. The sizes
 * of the shifts are common to all, and follow the gradient of the likelihood.
 */
#ifndef INFER_BANK_H
#define INFER_BANK_H

#include "infer/shape.h"
#include "infer/tracker.h"

enum {
    BANK_SIZE = 9
};

struct shift_size {
    double size;           /* the shift's variance, in units of its peak's */
    double information;    /* Fisher's, about the logarithm of that */
    struct tracker change; /* the derivative of the blend by that logarithm */
};

struct bank {
    struct timemap clock; /* the peer's at the last reading; the trackers' offsets count from it */
    struct tracker blend; /* of all the trackers */
    double wander_ppb;
    double weights[BANK_SIZE];
    struct tracker trackers[BANK_SIZE];
    struct shift_size shifts[SHIFT_KINDS];
};

/* p is the covariance of the clock. */
void bank_init(struct bank *bank, struct timemap clock, struct sym2 p);

/* Returns the reading less its prediction, and the prediction's variance. */
struct prediction bank_update(struct bank *bank, const struct shape shapes[2],
                              enum direction direction, struct reading reading);

#endif
