#include "infer/profile.h"

#include <assert.h>
#include <math.h>
#include <string.h>

#include "base/numbers.h"

/*
 * Delays fade with a time constant of this many readings, twice the shapes' memory. Over more, the
 * trackers' level slips by more than the profile's own noise.
 */
static const double memory = 2000;
/* Delays this far behind the floor count by the second, so that it lasts as long at any interval.
 */
static const double far_path_ns = 1e5;
/* A queue fades the other delays with a time constant of this long, so a floor outlasts a day of
 * it. */
static const double queue_memory_s = 32000;
/*
 * A reading stands for the time since the one before, up to this. The packets of a burst keep the
 * hosts awake and so are quicker than usual, and in this way the whole burst counts as one or two.
 */
static const double longest_gap_s = 1;
/* Readings that come at the same instant still count for this long. */
static const double shortest_gap_s = 1e-3;
/* A cluster never fades below this share or count, at which a float would start to lose digits. */
static const float least_share = 1e-12F;
/* Merging is as costly below this share of the readings as at it, so that strays get merged too. */
static const double finest_share = 0.003;

/* A floor takes this many readings times the root of all that there are, */
static const double floor_readings = 0.25;
/* but at least this many, since fewer have no width, */
static const double least_floor_readings = 3;
/* and at most this many, which a floor that one packet in 200 reaches still has. */
static const double most_floor_readings = 8;
/* The greatest density is measured over this many times as many, or chance would set it. */
static const double bulk_readings = 3;
/* The bulk begins where the density first reaches this share of the greatest. */
static const double bulk_height = 0.4;
/* Delays reach as far as this share of them does. Beyond it lie retries and queues. */
static const double reach_share = 0.7;

/*
 * Delays ahead of the bulk are a floor if they are this share as dense as it is. Measured on Wi-Fi,
 * true floors had 1/20 or more, and packets with a late transmit stamp 1/500 or less.
 */
static const double least_height = 0.014;
/*
 * A packet that finds the hosts awake gains up to this much, in either direction by turns. On a
 * Linux bridge it was 20 µs, and a Pi's idle states take about as long again.
 */
static const double warm_ns = 50000;
/* Within warm_ns of the bulk a floor must be this share as dense. Such packets had up to 1/10. */
static const double least_warm_height = 0.3;
/*
 * A floor of any height counts if it is tight for its distance: at its density, the way to the bulk
 * would hold this share of all readings. Evenly scattered strays would have to be as many as that.
 */
static const double least_filled = 0.3;
/* Of scattered strays, n lie within 1 / (this × n³) of their range too often to prove anything. */
static const double chance_tightness = 0.15;
/*
 * Where the bulk is thin, as behind a radio that sleeps, its own start is unsure. A floor of any
 * share counts if the bulk's greatest density would put only this many readings between the two.
 */
static const double near_readings = 30;
/* No host gains this much by being awake, so a floor of any share counts if it is so far ahead, */
static const double far_ns = 1e6;
/* plus this many times its own span, which chance does not give to scattered strays. */
static const double far_spans = 100;
/* Delays whose credit is below this are strays. Up to about 2, their front counts as unsure. */
static const double least_credit = 0.7;

/*
 * A front lies this many scales before the mean of the delays that it sees. At √(2/π), or 0.8, it
 * would be exactly at a hard edge. A little less leans on more readings, which measured better.
 */
static const double lead = 0.6;
/* A front this many scales before the floor has slid off among the strays. */
static const double furthest_scales = 2.5;
/* Where the delays are flat a front is barely held, but it is taken to be held at least so well. */
static const double least_stiffness = 0.15;

/* Newton's method finds a front to a hundredth of the scale in three or four steps. */
enum {
    MOST_STEPS = 12
};

/* Ward's criterion, on a scale that widens with the distance from the floor and with the rank. */
static void merge_nearest(struct profile *profile)
{
    struct cluster *const end = profile->clusters + profile->size;
    struct cluster *kept = profile->clusters;
    double least = INFINITY;
    double below = finest_share;
    for (struct cluster *a = profile->clusters, *b = a + 1; b < end; a++, b++) {
        const double off_floor_ns =
            fmax((double)a->mean_ns - profile->floor_ns, profile->floor_ns - (double)b->mean_ns);
        const double scale_ns = fmax(off_floor_ns, 0) + profile->width_ns;
        below += (double)a->share;
        const double cost = (double)a->share * (double)b->share *
                            square((double)(b->mean_ns - a->mean_ns)) /
                            ((double)(a->share + b->share) * square(scale_ns) * below);
        if (cost < least) {
            least = cost;
            kept = a;
        }
    }
    struct cluster *gone = kept + 1;
    const float part = gone->share / (kept->share + gone->share);
    const float gap_ns = gone->mean_ns - kept->mean_ns;
    kept->mean_ns += part * gap_ns;
    kept->variance += part * (gone->variance - kept->variance + (1 - part) * gap_ns * gap_ns);
    kept->share += gone->share;
    kept->count += gone->count;
    memmove(gone, gone + 1, (size_t)(end - gone - 1) * sizeof *gone);
    profile->size--;
}

/* The others lose this share, and this part of their counts. */
static void insert(struct profile *profile, double delay_ns, float share, float faded)
{
    assert(profile->size <= PROFILE_CLUSTERS);
    profile->readings++;
    size_t place = 0;
    for (size_t i = 0; i < profile->size; i++) {
        struct cluster *cluster = &profile->clusters[i];
        cluster->share = cluster->share * (1 - share) + least_share;
        cluster->count = cluster->count * (1 - faded) + least_share;
        place += cluster->mean_ns < (float)delay_ns;
    }
    struct cluster *added = &profile->clusters[place];
    memmove(added + 1, added, (profile->size++ - place) * sizeof *added);
    *added = (struct cluster){(float)delay_ns, 0, share, 1};
    if (profile->size > PROFILE_CLUSTERS) {
        merge_nearest(profile);
    }
}

/* A young profile weighs each reading by its age at the time, so that a rough start fades soon. */
void profile_add(struct profile *profile, double delay_ns, double gap_s)
{
    gap_s = clamp(gap_s, shortest_gap_s, longest_gap_s);
    profile->age_s += gap_s;
    const double faded = (delay_ns > profile->floor_ns + far_path_ns ? gap_s : 1) / memory;
    const double share = fmax(1 - square(1 - gap_s / profile->age_s), faded);
    insert(profile, delay_ns, (float)share, (float)faded);
}

void profile_add_queued(struct profile *profile, double delay_ns, double gap_s)
{
    assert(profile->size > 0);
    const float share = (float)(clamp(gap_s, shortest_gap_s, longest_gap_s) / queue_memory_s);
    insert(profile, delay_ns, share, share);
}

/* Successive clusters. */
struct run {
    double share, count, span_ns;
};

/* The shortest run from this cluster on that has so many readings; of no share if there is none. */
static struct run run_from(const struct profile *profile, size_t from, double count)
{
    const struct cluster *first = &profile->clusters[from];
    const struct cluster *last = first;
    struct run run = {(double)first->share, (double)first->count, 0};
    while (run.count + 0.5 < count && last + 1 < profile->clusters + profile->size) {
        last++;
        run.share += (double)last->share;
        run.count += (double)last->count;
    }
    /* An even spread reaches √3 sigmas from its mean. */
    run.span_ns = 1 + (double)(last->mean_ns - first->mean_ns + sqrtf(3 * first->variance) +
                               sqrtf(3 * last->variance));
    run.share = run.count + 0.5 < count ? 0 : run.share;
    return run;
}

/* A young profile may have too few readings, and then three in five of them must do. */
static double within_youth(const struct profile *profile, double count)
{
    return fmin(count, 0.6 * profile->readings);
}

static double floor_count(const struct profile *profile)
{
    return within_youth(profile, clamp(floor_readings * sqrt(profile->readings),
                                       least_floor_readings, most_floor_readings));
}

/* How good a floor these readings are, which lie gain_ns ahead of the bulk. 1 is just good enough.
 */
static double credit(const struct profile *profile, struct run run, double gain_ns)
{
    if (gain_ns <= 0) {
        return INFINITY;
    }
    /* The two readings at the ends set the span, and so tell nothing of the density within it. */
    const double inner = fmax(1 - 2 / run.count, 0.2);
    const double density =
        run.share *
        fmin(inner / run.span_ns, chance_tightness * square(run.count) * run.count / gain_ns);
    const double height = gain_ns < warm_ns ? least_warm_height : least_height;
    const double as_high = density / (height * profile->highest);
    const double as_tight = density * gain_ns / least_filled;
    const double as_near =
        near_readings / (gain_ns * profile->highest * fmin(profile->readings, memory));
    const double as_far = gain_ns / (far_ns + far_spans * run.span_ns);
    return run.share > 0 ? fmax(fmax(as_high, as_tight), fmax(as_near, as_far)) : 0;
}

static void find_bulk(struct profile *profile)
{
    const double count = within_youth(profile, bulk_readings * floor_count(profile));
    double densities[PROFILE_CLUSTERS];
    profile->highest = 0;
    for (size_t i = 0; i < profile->size; i++) {
        const struct run run = run_from(profile, i, count);
        densities[i] = run.share / run.span_ns;
        profile->highest = fmax(profile->highest, densities[i]);
    }
    for (size_t i = profile->size; i-- > 0;) {
        if (densities[i] >= bulk_height * profile->highest) {
            profile->bulk_ns = (double)profile->clusters[i].mean_ns;
        }
    }
}

/* More readings give more credit, if they are about as dense and still well ahead of the bulk. */
static double floor_credit(const struct profile *profile, size_t from, struct run fewest)
{
    const double gain_ns = profile->bulk_ns - (double)profile->clusters[from].mean_ns;
    double best = credit(profile, fewest, gain_ns);
    for (int times = 2; times <= 4; times *= 2) {
        const struct run more = run_from(profile, from, times * floor_count(profile));
        if (more.span_ns < gain_ns / 2 && times * fewest.span_ns < 2 * more.span_ns) {
            best = fmax(best, credit(profile, more, gain_ns));
        }
    }
    return best;
}

void profile_find_floor(struct profile *profile)
{
    assert(profile->size > 0);
    find_bulk(profile);
    for (size_t i = 0; i < profile->size; i++) {
        const struct cluster *cluster = &profile->clusters[i];
        const struct run fewest = run_from(profile, i, floor_count(profile));
        if (floor_credit(profile, i, fewest) >= least_credit) {
            profile->floor_ns = (double)(cluster->mean_ns - sqrtf(cluster->variance));
            profile->width_ns = fewest.span_ns;
            return;
        }
    }
    assert(!"the bulk itself is a floor");
}

double profile_reach_ns(const struct profile *profile)
{
    const struct cluster *cluster = profile->clusters;
    double below = (double)cluster->share;
    while (below < reach_share && cluster + 1 < profile->clusters + profile->size) {
        below += (double)(++cluster)->share;
    }
    return fmax((double)cluster->mean_ns - profile->floor_ns, 0) + profile->width_ns;
}

/* The delays, weighted by a Gaussian about some point. Distances are in scales, less the lead. */
struct view {
    double share, count;
    double mean, variance;
    double noise; /* the variance of that mean */
};

static struct view view_from(const struct profile *profile, double at_ns, double scale_ns)
{
    struct view sums = {0};
    for (size_t i = 0; i < profile->size; i++) {
        const struct cluster *cluster = &profile->clusters[i];
        const double apart = ((double)cluster->mean_ns - at_ns) / scale_ns;
        /* The product of two Gaussians: the nearer part of a wide cluster counts most. */
        const double shrink = 1 / (1 + (double)cluster->variance / square(scale_ns));
        if (square(apart) * shrink > square(5)) {
            continue;
        }
        const double near = exp(-square(apart) * shrink / 2);
        const double share = (double)cluster->share * sqrt(shrink) * near;
        const double distance = apart * shrink - lead;
        const double squared = square(distance) + 1 - shrink;
        const double each = share * (double)cluster->share * near / (double)cluster->count;
        sums.share += share;
        sums.count += (double)cluster->count * sqrt(shrink) * near;
        sums.mean += share * distance;
        sums.variance += share * squared;
        sums.noise += each * squared;
    }
    if (sums.share == 0) {
        return sums;
    }
    const double mean = sums.mean / sums.share;
    return (struct view){sums.share, sums.count, mean, sums.variance / sums.share - square(mean),
                         sums.noise / square(sums.share)};
}

/*
 * The front depends on the form of the delays near it, and not on how many lie there. So a floor
 * that a queue hides for most of the time has the same front as one that is always seen.
 */
bool profile_front(const struct profile *profile, double scale_ns, struct front *front)
{
    double at_ns = profile->floor_ns;
    struct view view;
    double stiffness;
    double move;
    int steps = 0;
    do {
        view = view_from(profile, at_ns, scale_ns);
        stiffness = fmax(1 - view.variance, least_stiffness);
        move = clamp(view.mean / stiffness, -1, 1);
        at_ns += move * scale_ns;
        if (view.share == 0 || at_ns < profile->floor_ns - furthest_scales * scale_ns) {
            return false;
        }
    } while (fabs(move) > 0.01 && ++steps < MOST_STEPS);
    if (view.count < floor_count(profile) / 2) {
        return false;
    }
    const double noise = view.noise / square(stiffness);
    /* If these readings are strays after all, the true front is at the bulk. */
    const double gain_ns = fmax(profile->bulk_ns - at_ns - (lead + 1) * scale_ns, 0);
    const double trust = credit(profile, (struct run){view.share, view.count, scale_ns}, gain_ns);
    const double unsure_ns = gain_ns / (1 + trust * trust * trust);
    *front = (struct front){at_ns, noise * square(scale_ns) + square(unsure_ns), scale_ns};
    return true;
}
