/* One cluster of delays: a Gaussian plus an exponential, from a bell to a hard edge. */
#ifndef INFER_PEAK_H
#define INFER_PEAK_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>

struct peak {
    double weight;   /* its share of all readings */
    double mean_ns;  /* of the Gaussian */
    double variance; /* of the Gaussian */
    double tail_ns;  /* the exponential's mean */
    double recent;   /* its share of the last few readings */
    double seen;     /* how many readings have fallen in it since the onset was taken */
};

/* A density at one point, with the first two derivatives of minus its logarithm. */
struct density {
    double value, slope, curvature;
};

/* The weighted density at x_ns, with added_variance added to the Gaussian's. */
struct density peak_density(const struct peak *peak, double x_ns, double added_variance);

/* Roughly where the density is highest. */
double peak_top_ns(const struct peak *peak);

#endif
