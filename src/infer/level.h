/*
 * The trackers follow changes of the offset, but not its level: one direction's delays could lie
 * later and the other's earlier. The level is what makes the two directions begin together.
 *
 * At a fine scale only the quickest packets show where they begin, which is fair but noisy. At a
 * coarse scale all the packets do, which is precise, but fair only if the two have the same form.
 * So the level is found at every scale, and a coarse one counts as far as the finer ones agree.
 */
#ifndef INFER_LEVEL_H
#define INFER_LEVEL_H

#include "infer/profile.h"

struct level {
    double offset_ns; /* to be added to the trackers' offset */
    double variance;
};

/* Finds both profiles' floors on the way. Neither may be empty. */
struct level level_find(struct profile profiles[2]);

#endif
