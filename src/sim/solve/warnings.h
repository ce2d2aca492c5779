/* What solve tells the user about a trace that it can solve, but that looks wrong. */
#ifndef SIM_SOLVE_WARNINGS_H
#define SIM_SOLVE_WARNINGS_H

#include "sim/solve/model.h"

void warn_of_restarts(const struct trace *trace);
/* The estimator takes clocks to be steady and masters to agree, and answers even if they do not. */
void warn_of_misfit(const struct model *model);
void warn_of_negative_delay(const struct model *model);

#endif
