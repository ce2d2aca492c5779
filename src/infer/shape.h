/* What one direction's delays look like, learnt from residuals: readings less their prediction. */
#ifndef INFER_SHAPE_H
#define INFER_SHAPE_H

#include "infer/mixture.h"

struct shape {
    struct mixture mixture;
    double blur;          /* the usual variance of the prediction, which the samples include */
    double last_ns[2];    /* the newest residual, and the one before */
    double recent_strays; /* their share of the last few readings */
    double surprise;      /* how many more strays than usual have come since the last fit */
    double early_ns;      /* a residual below this beats the quickest peak */
    unsigned early;       /* counts those that do, and is halved by each that does not */
    unsigned late;        /* residuals in a row that fell well behind the highest peak */
    unsigned since_front; /* readings since the front was last taken */
    size_t count, fresh_count, dither;
    double fresh_ns[MIXTURE_FRESH];
    float samples_ns[MIXTURE_SAMPLES]; /* sorted */
};

/* Where the quickest peak rises to a quarter of its height. Late packets cannot move that. */
struct front {
    double at_ns;
    double variance; /* of at_ns; infinite if no peak has been seen */
    double width_ns; /* the standard deviation of that peak */
};

/* Sorts the residuals, of which there are at least three. */
void shape_start(struct shape *shape, double *residuals_ns, size_t count, double least_sigma_ns);

/* Of a residual from a prediction with this variance. */
struct density shape_density(const struct shape *shape, double residual_ns, double variance);

/* Returns whether the reading was a stray. */
bool shape_learn(struct shape *shape, double residual_ns, double variance);

/* By how much the newest reading beat the quickest peak, or 0. */
static inline double shape_earliness_ns(const struct shape *shape)
{
    return fmax(shape->early_ns - shape->last_ns[0], 0);
}

/* The front among the peaks that have been seen since the last call. */
struct front shape_take_front(struct shape *shape);

#endif
