/* The standard deviation of a packet's delay, learnt from what each link leaves unexplained. */
#ifndef SIM_SOLVE_NOISE_H
#define SIM_SOLVE_NOISE_H

#include "sim/solve/moments.h"

/* One figure for all the links, as the paper has it. NaN if no link has enough packets. */
double noise_pooled_ns(const struct scatter *links, size_t count);

/* Gives each link its own figure, or does nothing if they differ by no more than chance. */
void noise_by_link(const struct scatter *links, size_t count, double *noise_ns);

#endif
