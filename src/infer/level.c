#include "infer/level.h"

#include <assert.h>
#include <math.h>

#include "base/numbers.h"

/* Scales halve from one to the next, so these reach from 4 s down to 1 ns. */
enum {
    MOST_SCALES = 32
};

/* The coarsest scale is this many times the delays' reach. It then weighs them almost evenly. */
static const double coarsest_reaches = 4;
/* The finest scale is this share of a floor's width. */
static const double finest_widths = 0.25;
/* Real delays change slowly too, so a front varies this many times as much as chance explains. */
static const double correlation = 2;
/* Two scales disagree beyond this many sigmas of the finer. With ten scales, 2 is still chance. */
static const double chance_sigmas = 2.5;
/* The finer scale is somewhat unfair itself, so a disagreement's square counts this many times. */
static const double unfairness = 2;
/* A direction with no front at a scale lends its coarser one, unsure by this share of that scale.
 */
static const double lent_scales = 0.7;

static struct front lend(struct front coarser)
{
    coarser.variance = fmax(coarser.variance, square(lent_scales * coarser.scale_ns));
    return coarser;
}

/* The level at each scale at which either direction has a front, coarsest first. */
static size_t find_rungs(const struct profile profiles[2], struct level rungs[MOST_SCALES])
{
    const double reach_ns = fmax(profile_reach_ns(&profiles[0]), profile_reach_ns(&profiles[1]));
    const double finest_ns = finest_widths * fmin(profiles[0].width_ns, profiles[1].width_ns);
    /* Powers of two, so that the scales stay put while the reach moves. */
    double scale_ns = exp2(ceil(log2(coarsest_reaches * reach_ns)));
    struct front fronts[2] = {{profiles[0].floor_ns, 0, scale_ns},
                              {profiles[1].floor_ns, 0, scale_ns}};
    size_t count = 0;
    for (int tried = 0; tried < MOST_SCALES && scale_ns > finest_ns; tried++) {
        bool found = false;
        for (size_t d = 0; d < 2; d++) {
            fronts[d] = lend(fronts[d]);
            found |= profile_front(&profiles[d], scale_ns, &fronts[d]);
        }
        if (found || count == 0) {
            /* Stamps are whole nanoseconds, so no level is surer than 1 ns². */
            rungs[count++] =
                (struct level){(fronts[0].at_ns - fronts[1].at_ns) / 2,
                               correlation * (fronts[0].variance + fronts[1].variance) / 4 + 1};
        }
        scale_ns /= 2;
    }
    return count;
}

/* The scales share their readings, so their mean is no surer than they are, and the best should
 * lead: each is weighted by the inverse of its mean square error, squared. */
struct level level_find(struct profile profiles[2])
{
    profile_find_floor(&profiles[0]);
    profile_find_floor(&profiles[1]);
    struct level rungs[MOST_SCALES];
    const size_t count = find_rungs(profiles, rungs);
    assert(count > 0);
    struct level mean = {0, 0};
    double total = 0;
    double bias_squared = 0;
    for (size_t i = count; i-- > 0;) {
        for (size_t finer = i + 1; finer < count; finer++) {
            const double excess = square(rungs[i].offset_ns - rungs[finer].offset_ns) -
                                  square(chance_sigmas) * rungs[finer].variance;
            bias_squared = fmax(bias_squared, unfairness * excess);
        }
        const double error = rungs[i].variance + bias_squared;
        const double weight = 1 / square(error);
        total += weight;
        mean.offset_ns += (rungs[i].offset_ns - mean.offset_ns) * weight / total;
        mean.variance += (error - mean.variance) * weight / total;
    }
    return mean;
}
