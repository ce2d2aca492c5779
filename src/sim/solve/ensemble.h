/*
 * Time without a master. The links fix the clocks against each other, and only the priors say where
 * they stand as a whole: too weakly for a double, let alone for message passing. So an anchor is
 * held still while the rest is solved, and the result is then moved to the mean of all the clocks.
 */
#ifndef SIM_SOLVE_ENSEMBLE_H
#define SIM_SOLVE_ENSEMBLE_H

#include "sim/solve/model.h"

/*
 * The mean that the skew prior must have for nothing to pull on the anchor, given the present
 * estimate. A solution with that mean is the paper's masterless one, on another time scale.
 */
double ensemble_prior_rate_ppb(const struct model *model);

/* Makes reference time the mean of the clocks. model_update() must follow. */
void ensemble_centre(struct model *model);

#endif
