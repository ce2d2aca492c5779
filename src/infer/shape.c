#include "infer/shape.h"

#include "base/numbers.h"

/* The fit is improved once the new samples are this share of the old, */
static const double refit_share = 0.2;
/* or once this many more strays than usual have come, which is as many as make a new peak. */
static const double refit_surprise = 5;
/* The surprise falls by this much with each reading, so that only strays close together add up. */
static const double surprise_leak = 0.1;
/* This many old samples are forgotten for each new one, so that a poor start fades. */
static const double forgotten = 0.3;
/* The recent shares of the peaks and of the strays follow each reading by this much. */
static const double recent_rate = 0.2;
/* The stickiness climbs the likelihood's gradient by this much, which takes about 50 readings. */
static const double stickiness_rate = 0.02;
/* A peak that is all but unseen has a steep gradient, which counts as at most this. */
static const double steepest = 3;
/* With more stickiness than this, a change of peak would come as a surprise. */
static const double most_stickiness = 0.9;
/* After a change of path, a stray falls within about this many widths of the one before, */
static const double repeat_widths = 3;
/* plus this share of that one's distance from the mode. */
static const double repeat_share = 0.02;
/* The samples include the prediction's error, but at least this share of a peak's variance is its
 * own. */
static const double least_own = 0.15;
/* One sure prediction counts as at most this many times surer than the usual. */
static const double most_surer = 50;
/* A peak of weight w and density p ranks as if it were this / (p √w) later. */
static const double sparse_cost = 0.06;
/* The onset is where a peak has this share of its height, which is low enough for a shoulder. */
static const double onset_height = 0.25;
/* A dip to this share of its height ends a peak. */
static const double valley = 0.75;
/* A reading this many widths before the onset is early. Few of any shape are. */
static const double early_widths = 0.4;
/* A search for the top or the onset lengthens its steps by this factor while they succeed. */
static const double stride = 1.3;

/* A peak that is low or holds few readings may be chance, so it must be quicker by more. */
static const struct peak *quickest_peak(const struct mixture *mixture, double least_seen)
{
    const struct peak *quickest = NULL;
    double best_ns = INFINITY;
    for (const struct peak *peak = mixture->peaks; peak < mixture->peaks + mixture->count; peak++) {
        const double top_ns = peak_top_ns(peak);
        const double rank_ns =
            top_ns + sparse_cost / (sqrt(peak->weight) * mixture_of_peaks(mixture, top_ns));
        if (peak->seen >= least_seen && rank_ns < best_ns) {
            best_ns = rank_ns;
            quickest = peak;
        }
    }
    return quickest;
}

/* Climbs to the highest point before a valley, and comes down the near side. */
static struct onset onset_of(const struct mixture *mixture, const struct peak *peak)
{
    const double sigma_ns = sqrt(peak->variance);
    double top_ns = peak_top_ns(peak);
    double top = mixture_of_peaks(mixture, top_ns);
    double x_ns = top_ns;
    for (int i = 0; i < 40 && mixture_of_peaks(mixture, x_ns) > top * valley; i++) {
        x_ns += sigma_ns / 2 * pow(stride, i);
        top_ns = mixture_of_peaks(mixture, x_ns) > top ? x_ns : top_ns;
        top = mixture_of_peaks(mixture, top_ns);
    }
    double step_ns = sigma_ns;
    for (int i = 0; i < 100 && step_ns > sigma_ns / 100; i++) {
        const bool above = mixture_of_peaks(mixture, top_ns - step_ns) > top * onset_height;
        top_ns -= above ? step_ns : 0;
        step_ns *= above ? stride : 0.5;
    }
    return (struct onset){top_ns, hypot(sigma_ns, peak->tail_ns)};
}

struct onset shape_onset(const struct shape *shape)
{
    const struct mixture *mixture = &shape->mixture;
    const struct peak *peak = quickest_peak(mixture, 0);
    return peak != NULL ? onset_of(mixture, peak)
                        : (struct onset){mixture->mode_ns, mixture->width_ns};
}

void shape_take_onset(struct shape *shape, struct onset *onset)
{
    const struct peak *peak = quickest_peak(&shape->mixture, 0.5);
    if (peak != NULL) {
        *onset = onset_of(&shape->mixture, peak);
    }
    for (size_t k = 0; k < shape->mixture.count; k++) {
        shape->mixture.peaks[k].seen = 0;
    }
    shape->since_onset = 0;
}

static void fit(struct shape *shape, double least_variance)
{
    mixture_fit(&shape->mixture, shape->samples_ns, shape->count, fmax(least_variance, 1));
    shape->surprise = 0;
    if (shape->early < 2) { /* a run is judged by the shape from before it */
        const struct onset onset = shape_onset(shape);
        shape->early_ns = onset.at_ns - early_widths * onset.width_ns;
    }
}

/*
 * The first guess is a soft edge with a tail, whose median is the readings' (ln 2 × 1.4 is 1). It
 * has nine tenths of the weight, and late strays have most of the rest.
 */
void shape_start(struct shape *shape, double *residuals_ns, size_t count, double least_sigma_ns)
{
    const double middle_ns = median(residuals_ns, count);
    const double scale_ns = fmax(middle_ns - residuals_ns[count / 16], least_sigma_ns);
    const struct peak guess = {.weight = 0.9,
                               .mean_ns = middle_ns - scale_ns,
                               .variance = square(scale_ns) / 6,
                               .tail_ns = 1.4 * scale_ns,
                               .recent = 0.9};
    *shape = (struct shape){.mixture = {1, {guess}, {0.01, 0.09}, middle_ns, scale_ns, 0},
                            .blur = square(scale_ns / 10),
                            .last_ns = {middle_ns, middle_ns},
                            .early_ns = guess.mean_ns - scale_ns,
                            .count = count};
    for (size_t i = 0; i < count; i++) {
        shape->samples_ns[i] = (float)residuals_ns[i];
    }
    for (size_t fits = count < 32 ? count / 8 : 4; fits > 0; fits--) {
        fit(shape, square(least_sigma_ns / 3));
    }
}

/*
 * After a change of path each stray falls near the one before. A model that did not expect that
 * would lose to one in which the clock leaps about.
 */
static double stray_density(const struct shape *shape, double residual_ns)
{
    const struct mixture *mixture = &shape->mixture;
    const double reach_ns = repeat_widths * mixture->width_ns +
                            repeat_share * fabs(shape->last_ns[0] - mixture->mode_ns);
    return mixture_of_strays(mixture, residual_ns) +
           shape->recent_strays * reach_ns /
               (2 * square(reach_ns + fabs(residual_ns - shape->last_ns[0])));
}

/*
 * A route or a radio's rate that changes now and then puts the readings in one peak for a while. A
 * model that did not expect such runs would take each for a move of the clock.
 */
static double present_weight(const struct shape *shape, const struct peak *peak)
{
    return peak->weight + shape->stickiness * (peak->recent - peak->weight);
}

static struct density of_peak(const struct shape *shape, size_t k, double x_ns, double variance)
{
    const struct peak *peak = &shape->mixture.peaks[k];
    const double counted_twice = clamp(shape->blur, 0, (1 - least_own) * peak->variance);
    struct density density = peak_density(peak, x_ns, variance - counted_twice);
    density.value *= present_weight(shape, peak) / peak->weight;
    return density;
}

struct density shape_density(const struct shape *shape, double residual_ns, double variance)
{
    struct density sum = {stray_density(shape, residual_ns), 0, 0};
    for (size_t k = 0; k < shape->mixture.count; k++) {
        const struct density part = of_peak(shape, k, residual_ns, variance);
        sum.value += part.value;
        sum.slope += part.value * part.slope;
        sum.curvature += part.value * (part.curvature - square(part.slope));
    }
    const double slope = sum.slope / sum.value;
    return (struct density){sum.value, slope, sum.curvature / sum.value + square(slope)};
}

/* Old samples make room at even steps of rank, so that all ages fade alike. */
static void take_in_fresh(struct shape *shape)
{
    float *samples_ns = shape->samples_ns;
    size_t fresh = shape->fresh_count;
    const size_t surplus =
        (size_t)fmax((double)(shape->count + fresh) - MIXTURE_SAMPLES, forgotten * (double)fresh);
    /* The golden section, so that no rank is spared for long. */
    size_t debt = shape->dither = (shape->dither + shape->count * 618 / 1000) % shape->count;
    size_t kept = 0;
    for (size_t i = 0; i < shape->count; i++) {
        samples_ns[kept] = samples_ns[i];
        debt += surplus;
        kept += debt < shape->count;
        debt -= debt < shape->count ? 0 : shape->count;
    }
    sort_numbers(shape->fresh_ns, fresh);
    shape->count = kept + fresh;
    shape->fresh_count = 0;
    for (size_t to = shape->count; fresh > 0;) {
        const bool old = kept > 0 && (double)samples_ns[kept - 1] > shape->fresh_ns[fresh - 1];
        samples_ns[--to] = old ? samples_ns[--kept] : (float)shape->fresh_ns[--fresh];
    }
}

bool shape_learn(struct shape *shape, double residual_ns, double variance)
{
    struct mixture *mixture = &shape->mixture;
    const double density = shape_density(shape, residual_ns, variance).value;
    const double stray = stray_density(shape, residual_ns) / density;
    double gradient = 0;
    for (size_t k = 0; k < mixture->count; k++) {
        struct peak *peak = &mixture->peaks[k];
        const double share = of_peak(shape, k, residual_ns, variance).value / density;
        gradient += share * (peak->recent - peak->weight) / present_weight(shape, peak);
        peak->recent += recent_rate * (share - peak->recent);
        peak->seen += share;
    }
    gradient = clamp(gradient, -steepest, steepest);
    shape->stickiness = clamp(shape->stickiness + stickiness_rate * gradient, 0, most_stickiness);
    shape->recent_strays += recent_rate * (stray - shape->recent_strays);
    shape->surprise = fmax(shape->surprise + stray - mixture->strays[1] - surprise_leak, 0);
    /* A harmonic mean, which the great variance of a clock that coasts cannot sway. */
    shape->blur /= 1 + (fmin(shape->blur / variance, most_surer) - 1) / (double)(shape->count + 1);
    shape->early = residual_ns < shape->early_ns ? shape->early + 1 : shape->early / 2;
    shape->since_onset++;
    shape->last_ns[1] = shape->last_ns[0];
    shape->last_ns[0] = shape->fresh_ns[shape->fresh_count++] = residual_ns;
    if (shape->fresh_count == MIXTURE_FRESH || shape->surprise > refit_surprise ||
        (double)shape->fresh_count > refit_share * (double)shape->count) {
        take_in_fresh(shape);
        fit(shape, shape->blur / 2);
    }
    return stray > 0.5;
}
