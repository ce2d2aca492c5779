#include "infer/mixture.h"

#include <assert.h>

#include "base/numbers.h"

enum {
    /* summarize() makes fewer points than this of MIXTURE_SAMPLES samples. */
    MAX_POINTS = 128,
    /* A new peak is looked for among at most so many points in a row. */
    LONGEST_CROWD = 24,
    /* One fit takes so many steps, which is enough because it carries on from the last. */
    EM_STEPS = 3,
};

/* A point stands for at most one in so many of the samples between it and the nearer end, */
static const double tail_parts = 5;
/* and for at most one in so many of them all. */
static const double point_parts = 48;
/* A peak must earn this many nats of likelihood. For less, chance clumps become peaks. */
static const double peak_cost = 7;
/* A new peak is worth trying where the samples crowd beyond the model by this many nats. */
static const double least_crowd = 4.5;
/* A peak needs this many samples, since fewer have no width. */
static const double least_members = 2.5;
/* Strays reach e to this power times as far as their core, which normalizes their density. */
static const double stray_span = 5;
/* The density of strays is nearly flat within this many widths of the mode. */
static const double stray_core = 2;
/* The fit counts as if it had seen this many early and late strays, since neither share may be 0.
 */
static const double assumed_strays[2] = {0.1, 0.3};
/* A point has this share of its span squared as its variance, so that no peak collapses on to it.
 */
static const double point_blur = 0.15;
/* No edge can be told to be sharper than this many spacings of the samples. */
static const double sharpest_edge = 3;

/* One sample that stands for its neighbours in rank. At both ends each stands for itself. */
struct point {
    double x_ns, count, span_ns;
    double density; /* under the mixture of the last step */
};

struct data {
    struct point points[MAX_POINTS];
    size_t count;
    double total;
    double least_variance;
};

double mixture_of_peaks(const struct mixture *mixture, double x_ns)
{
    double density = 0;
    for (size_t k = 0; k < mixture->count; k++) {
        density += peak_density(&mixture->peaks[k], x_ns, 0).value;
    }
    return density;
}

double mixture_of_strays(const struct mixture *mixture, double x_ns)
{
    return mixture->strays[x_ns >= mixture->mode_ns] /
           (stray_span * (fabs(x_ns - mixture->mode_ns) + stray_core * mixture->width_ns));
}

static void summarize(struct data *data, const float *samples_ns, size_t count)
{
    for (size_t i = 0, step; i < count; i += step) {
        step = (size_t)clamp(fmin((double)i, data->total - (double)i) / tail_parts, 1,
                             1 + data->total / point_parts);
        const size_t middle = i + step / 2;
        const size_t reach = step / 2 + 2;
        const float x_ns = samples_ns[middle];
        /* The nearer side tells the spacing, for the other may be a gap between peaks. */
        const float below_ns = middle >= reach ? x_ns - samples_ns[middle - reach] : INFINITY;
        const float above_ns = samples_ns[middle + reach < count ? middle + reach : 0] - x_ns;
        const float nearer_ns = fminf(below_ns, fabsf(above_ns));
        assert(data->count < MAX_POINTS);
        data->points[data->count++] =
            (struct point){((double)x_ns + (double)samples_ns[i + (step - 1) / 2]) / 2,
                           (double)step, (double)nearer_ns * (double)step / (double)reach, 0};
    }
}

struct moments {
    double count, sum_ns, slope, curvature, excess, curvature_squared;
};

/* Damped Newton steps for the Gaussian; the tail then makes up the members' mean. */
static void refit_peak(struct peak *peak, const struct moments *sums, const struct data *data)
{
    const double precision = 1 / peak->variance;
    const double moved_ns = sums->slope / (sums->curvature + precision / 2);
    const double widened =
        (sums->excess + precision) / (1.5 * sums->curvature_squared + square(precision));
    peak->weight = sums->count / data->total;
    peak->mean_ns += moved_ns;
    peak->tail_ns = peak->tail_ns > 0 ? fmax(sums->sum_ns / sums->count - peak->mean_ns, 0) : 0;
    peak->variance =
        fmax(peak->variance + fmax(widened - square(moved_ns) / 2, -peak->variance / 2),
             data->least_variance + square(sharpest_edge * peak->tail_ns / sums->count));
}

/* One step of expectation maximization. */
static void improve(struct mixture *mixture, struct data *data)
{
    struct moments sums[MIXTURE_PEAKS] = {0};
    double strays[2] = {assumed_strays[0], assumed_strays[1]};
    for (struct point *point = data->points; point < data->points + data->count; point++) {
        const double blur = point_blur * square(point->span_ns);
        const double stray = point->density = mixture_of_strays(mixture, point->x_ns);
        struct density fits[MIXTURE_PEAKS];
        for (size_t k = 0; k < mixture->count; k++) {
            fits[k] = peak_density(&mixture->peaks[k], point->x_ns, 0);
            point->density += fits[k].value /= 1 + blur * fits[k].curvature / 2;
        }
        const double scale = point->count / point->density;
        strays[point->x_ns >= mixture->mode_ns] += stray * scale;
        for (size_t k = 0; k < mixture->count; k++) {
            const double count = fits[k].value * scale;
            const double curvature = fits[k].curvature;
            sums[k].count += count;
            sums[k].sum_ns += count * point->x_ns;
            sums[k].slope += count * fits[k].slope;
            sums[k].curvature += count * curvature;
            sums[k].excess += count * (square(fits[k].slope) + curvature * (blur * curvature - 1));
            sums[k].curvature_squared += count * square(curvature);
        }
    }
    mixture->strays[0] = strays[0] / data->total;
    mixture->strays[1] = strays[1] / data->total;
    for (size_t k = mixture->count; k-- > 0;) {
        if (sums[k].count >= least_members) {
            refit_peak(&mixture->peaks[k], &sums[k], data);
        } else if (mixture->count > 1) {
            mixture->peaks[k] = mixture->peaks[--mixture->count];
        }
    }
}

/* Returns the log-likelihood, less the cost of the peaks. */
static double converge(struct mixture *mixture, struct data *data)
{
    for (int step = 0; step < EM_STEPS; step++) {
        improve(mixture, data);
    }
    double evidence = -peak_cost * (double)mixture->count;
    for (size_t i = 0; i < data->count; i++) {
        evidence += data->points[i].count * log(data->points[i].density);
    }
    return evidence;
}

/* A peak over the run of points that is most crowded beyond the model; of no weight if none is. */
static struct peak find_crowd(const struct data *data)
{
    const struct point *const end = data->points + data->count;
    struct peak crowd = {0};
    double best = least_crowd;
    for (const struct point *from = data->points; from < end; from++) {
        double count = from->count;
        double expected = data->total * from->density * from->span_ns + 1e-9;
        for (const struct point *to = from + 1; to < end && to - from < LONGEST_CROWD; to++) {
            count += to->count;
            expected += data->total * fmax(to->density, to[-1].density) * (to->x_ns - to[-1].x_ns);
            /* Poisson's log-likelihood ratio, after an upper limit on it that needs no log(). */
            if (count > 2 * least_members && count - expected > sqrt(2 * best * expected) &&
                count * log(count / expected) - count + expected > best) {
                best = count * log(count / expected) - count + expected;
                const double fifth_ns = (to->x_ns - from->x_ns) / 5;
                const double weight = (count - expected) / data->total;
                crowd = (struct peak){.weight = weight,
                                      .mean_ns = from->x_ns + fifth_ns,
                                      .variance = square(fifth_ns) + data->least_variance,
                                      .tail_ns = 2 * fifth_ns,
                                      .recent = weight};
            }
        }
    }
    return crowd;
}

void mixture_fit(struct mixture *mixture, const float *samples_ns, size_t count,
                 double least_variance)
{
    struct data data = {.total = (double)count, .least_variance = least_variance};
    summarize(&data, samples_ns, count);
    const double evidence = converge(mixture, &data);
    const struct peak crowd = find_crowd(&data);
    mixture->fits++;
    struct mixture trial = *mixture;
    if (trial.count > (crowd.weight > 0 ? MIXTURE_PEAKS - 1 : 1)) {
        trial.count--;
        trial.peaks[mixture->fits % mixture->count] = trial.peaks[trial.count];
    }
    if (crowd.weight > 0) {
        trial.peaks[trial.count++] = crowd;
    }
    if ((crowd.weight > 0 || mixture->count > 1) && converge(&trial, &data) > evidence) {
        *mixture = trial;
    }
    mixture->width_ns = INFINITY;
    for (size_t k = 0; k < mixture->count; k++) {
        const double top_ns = peak_top_ns(&mixture->peaks[k]);
        const double width_ns = 1 / (sqrt(2 * M_PI) * mixture_of_peaks(mixture, top_ns));
        mixture->mode_ns = width_ns < mixture->width_ns ? top_ns : mixture->mode_ns;
        mixture->width_ns = fmin(mixture->width_ns, width_ns);
    }
}
