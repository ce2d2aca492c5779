/* Quantiles of any number of values, in time proportional to that number. */
#ifndef SIM_QUANTILE_H
#define SIM_QUANTILE_H

#include <stddef.h>

/* The value with this share of the others below it. Reorders the values; count > 0. */
double quantile(double *values, size_t count, double share);

#endif
