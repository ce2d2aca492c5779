/* What one direction's delays look like, learnt from residuals: readings less their prediction. */
#ifndef INFER_SHAPE_H
#define INFER_SHAPE_H

#include "infer/mixture.h"

struct shape {
    struct mixture mixture;
    double blur;          /* the usual variance of the prediction, which the samples include */
    double last_ns[2];    /* the newest residual, and the one before */
    double recent_strays; /* their share of the last few readings */
    double stickiness;    /* how far the peaks' recent shares count in place of their weights */
    double surprise;      /* how many more strays than usual have come since the last fit */
    double early_ns;      /* a residual below this beats the quickest peak */
    unsigned early;       /* counts those that do, and is halved by each that does not */
    unsigned since_onset; /* readings since the onset was last taken */
    size_t count, fresh_count, dither;
    double fresh_ns[MIXTURE_FRESH];
    float samples_ns[MIXTURE_SAMPLES]; /* sorted */
};

/* Where the quickest peak rises to a quarter of its height. Late packets cannot move that. */
struct onset {
    double at_ns;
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

struct onset shape_onset(const struct shape *shape);

/* Likewise among the peaks that have been seen since the last call. If none has, it is left alone.
 */
void shape_take_onset(struct shape *shape, struct onset *onset);

#endif
