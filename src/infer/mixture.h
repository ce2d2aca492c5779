/*
 * A distribution of delays, and its fit to samples: a few peaks, and on each side strays whose
 * density falls as 1/x. A reading is thus plausible at any distance, and then says nothing.
 */
#ifndef INFER_MIXTURE_H
#define INFER_MIXTURE_H

#include "infer/peak.h"

enum {
    MIXTURE_PEAKS = 5,
    MIXTURE_SAMPLES = 1024,
    MIXTURE_FRESH = 96, /* the most new samples between two fits */
};

struct mixture {
    size_t count;
    struct peak peaks[MIXTURE_PEAKS];
    double strays[2]; /* the shares of early and of late ones */
    double mode_ns;   /* where the density is highest */
    double width_ns;  /* the standard deviation of a Gaussian as high as that */
    size_t fits;      /* so far; each tries to do without another peak */
};

double mixture_of_peaks(const struct mixture *mixture, double x_ns);
double mixture_of_strays(const struct mixture *mixture, double x_ns);

/* Improves the fit to sorted samples, adding or dropping a peak if the likelihood calls for it. */
void mixture_fit(struct mixture *mixture, const float *samples_ns, size_t count,
                 double least_variance);

#endif
