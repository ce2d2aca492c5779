#include "infer/level.h"

#include "base/numbers.h"

static const double slip_share = 0.015; /* of the clock's variance, that shapes absorb an update */
static const double noise_sigmas = 3;   /* a front this near a floor is at it, */
static const double noise_widths = 0.3; /* plus this much for a peak's own changes */
static const double alike_fronts = 3; /* successive fronts that count as one: they share samples */
static const double far_doubt = 7;    /* the variance of a front elsewhere, over its distance² */
static const double queue_widths = 4; /* a later peak this much wider is a queue, not a path */
static const double first_found = 4;  /* a new floor counts as found so often */
static const double longest_memory_s = 6 * 3600; /* the shorter path may be the lopsided one */

bool level_update(struct level *level, const struct front seen[2], double clock_variance,
                  int64_t at_ns)
{
    if (isinf(seen[0].variance + seen[1].variance)) {
        return false;
    }
    double rise_ns[2];
    double noise_ns[2];
    double change_ns = 0;
    bool queued[2];
    for (size_t d = 0; d < 2; d++) {
        struct front *floor = &level->floors[d];
        floor->variance += slip_share * clock_variance;
        rise_ns[d] = seen[d].at_ns - floor->at_ns;
        const double sigma_ns = sqrt(floor->variance + fmin(seen[d].variance, floor->variance));
        noise_ns[d] = noise_sigmas * sigma_ns + noise_widths * floor->width_ns;
        change_ns = fmax(change_ns, fabs(seen[d].at_ns - level->last[d].at_ns) - seen[d].width_ns);
        const double width_ns = seen[d].width_ns;
        queued[d] = rise_ns[d] > width_ns && width_ns > queue_widths * floor->width_ns;
        level->last[d] = seen[d];
    }
    const bool steady = change_ns <= fmax(fabs(rise_ns[0]), fabs(rise_ns[1])) / 10;
    const double both_ns = noise_ns[0] + noise_ns[1];
    const bool both_moved =
        !queued[0] && !queued[1] && fmin(fabs(rise_ns[0]), fabs(rise_ns[1])) > both_ns;
    /* Opposite moves are the clock's. Equal rises are a longer path, which tells the level too. */
    const bool slipped = both_moved && fabs(rise_ns[0] + rise_ns[1]) < both_ns;
    if (both_moved && rise_ns[0] > 0 && fabs(rise_ns[0] - rise_ns[1]) < both_ns) {
        rise_ns[0] = (rise_ns[0] - rise_ns[1]) / 2;
        rise_ns[1] = -rise_ns[0];
    }
    const double longest = longest_memory_s / fabs(ns_seconds(at_ns, level->at_ns));
    level->at_ns = at_ns;
    for (size_t d = 0; d < 2; d++) {
        struct front *floor = &level->floors[d];
        const double far_ns = fmax(fabs(rise_ns[d]) - noise_ns[d], 0);
        const double variance = alike_fronts * seen[d].variance + far_doubt * square(far_ns);
        /* A floor that was seldom found may be chance, and soon gives way to a lasting path. */
        const bool missed = far_ns > 0 && steady && !queued[d];
        level->found[d] += far_ns == 0;
        level->missed[d] = far_ns == 0 ? 0 : level->missed[d] + missed;
        const double memory = fmin(square(level->found[d]), longest);
        const double fade = missed && level->missed[d] > memory ? 4 / (4 + memory) : 0;
        double gain = floor->variance / (floor->variance + variance);
        floor->variance *= 1 - gain;
        if (steady && (slipped || rise_ns[d] < -noise_ns[d])) {
            gain = 1;
            floor->variance = seen[d].variance;
            level->found[d] = first_found;
            level->missed[d] = 0;
        }
        floor->at_ns += fmax(gain, fade) * rise_ns[d];
        floor->width_ns += fmax(gain, fade) * (seen[d].width_ns - floor->width_ns);
    }
    return !steady && change_ns > both_ns;
}
