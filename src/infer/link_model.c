#include "infer/link_model.h"

#include <assert.h>

#include "base/numbers.h"

enum {
    /* The onsets are taken after so many readings each way. A peak of 5% shows in half such spans.
     */
    ONSETS_EVERY = 16,
    /* A longer path has lasted after so many onsets. A radio mesh's routes stay for up to eight. */
    LASTING_ONSETS = 20,
    /* The level is found again once the readings have grown by this part, */
    LEVEL_GROWTH = 16,
    /* and at least this often. That costs about as much as three readings do. */
    LEVEL_EVERY = 64,
    /* A floor takes between so many readings, so a run of early ones may become one at each. */
    FEWEST_EARLY = 3,
    MOST_EARLY = 8,
    /* A start with more readings than this has a rate that is worth a second pass. */
    REFINED_FROM = 40,
};

/*
 * A few readings may lie in a line by luck. So a new shape is at least as wide as the round trip
 * times the cube of this over their number: 8% of it at 8 readings, and 0.1% at 32.
 */
static const double lucky_readings = 3.5;
/* Two crystals' rates differ with this sigma: twice what their makers promise for each. */
static const double crystal_ppb = 1e5;
/* A rate beyond this many sigmas is no crystal's. */
static const double crystal_sigmas = 3;
/*
 * A delay enters its profile this many of the clock's sigmas late, so that what was seen through an
 * unsure clock is not taken for a floor. On a bridge's real stamps it takes a tenth off the error.
 */
static const double unsure_sigmas = 2;
/* A longer path is this many widths behind the floors, and as much so both ways to within them. */
static const double path_widths = 2;
/* A peak's width times its greatest density is 0.4 to 1. A peak's width times the floor's density
 * is therefore above this only if the peak is several times as wide, as a queue is. */
static const double widest_path = 3;
/* A queued packet is later than this over the floor's density: 25 widths, more than a route adds.
 */
static const double deep_spreads = 10;
/* The level takes effect with a time constant of this share of the readings so far, */
static const double apply_share = 0.05;
/* but of at least this many, */
static const double least_apply_readings = 4;
/* and at most this many, which is about the trackers' own. */
static const double most_apply_readings = 200;
/* A level that moves by n times this many sigmas takes effect n² times as fast as that most. */
static const double hurry_sigmas = 3;
/* A level that jumps waits this long, in case the other direction's floor is about to follow. */
static const int64_t held_ns = 4 * NS_PER_S;
/*
 * The trackers take the shapes as known, which after a few readings they are not. Measured on new
 * links, the variance is too small by 1 + (young_readings / (n - spent_readings))².
 */
static const double young_readings = 12;
/* So many readings go into the line and the two shapes' places and widths. */
static const double spent_readings = 5;
/*
 * Delays that visibly shift also shift too slowly to be told from the clock. On the recordings, the
 * slow shifts have this many times the variance of the visible ones.
 */
static const double slower_shifts = 1.5;
/* Chance alone gives a shift a size of up to this, which shows nothing. */
static const double chance_size = 0.02;
/* The trackers follow a slow shift only as far as a crystal goes in its ten minutes, about this
 * far. */
static const double crystal_reach_ns = 15000;

static enum direction oldest_left(const struct readings *readings, const size_t left[2])
{
    if (left[OUTBOUND] == 0 || left[INBOUND] == 0) {
        return left[OUTBOUND] == 0 ? INBOUND : OUTBOUND;
    }
    return readings_recent(readings, INBOUND, left[INBOUND] - 1).at_ns <
                   readings_recent(readings, OUTBOUND, left[OUTBOUND] - 1).at_ns
               ? INBOUND
               : OUTBOUND;
}

/*
 * A few readings in a queue allow a rate of thousands of ppm, which would carry the clock far away
 * before the next ones come. Unless they rule a crystal out, the rate is weighed against one.
 */
static void expect_crystal(struct timemap *peer, double *sigma_ppb)
{
    if (fabs(peer->rate_ppb) < crystal_sigmas * hypot(*sigma_ppb, crystal_ppb)) {
        const double kept = 1 / (1 + square(*sigma_ppb / crystal_ppb));
        peer->rate_ppb *= kept;
        *sigma_ppb *= sqrt(kept);
    }
}

/* Fits the shapes to the delays about the line, and runs the readings through a new bank. */
static struct timemap replay(struct link_model *model, const struct readings *readings,
                             const struct fitted_line *line)
{
    const double least_ns =
        fmax(line->round_trip_ns * pow(lucky_readings / (double)model->count, 3), 1);
    struct timemap peer = line->peer;
    double rate_sigma_ppb = line_rate_sigma_ppb(line, readings, least_ns);
    expect_crystal(&peer, &rate_sigma_ppb);
    size_t left[2];
    double width_ns = INFINITY;
    for (enum direction d = OUTBOUND; d <= INBOUND; d++) {
        double delays_ns[READINGS_EACH_WAY];
        left[d] = readings->count[d];
        readings_delays(readings, d, peer, left[d], delays_ns);
        shape_start(&model->shapes[d], delays_ns, left[d], least_ns);
        width_ns = fmin(width_ns, model->shapes[d].mixture.width_ns);
    }
    const struct sym2 at_middle = {square(width_ns), 0, square(rate_sigma_ppb)};
    bank_init(&model->bank, peer, sym2_advance(at_middle, -line->span_s / 2));
    while (left[OUTBOUND] + left[INBOUND] > 0) {
        const enum direction d = oldest_left(readings, left);
        bank_update(&model->bank, model->shapes, d, readings_recent(readings, d, --left[d]));
    }
    return peer;
}

static void start_profiles(struct link_model *model, const struct readings *readings)
{
    for (enum direction d = OUTBOUND; d <= INBOUND; d++) {
        double delays_ns[READINGS_EACH_WAY];
        readings_tracked(readings, d, delays_ns);
        model->profiles[d] = (struct profile){0};
        for (size_t age = readings->count[d]; age-- > 0;) {
            profile_add(&model->profiles[d], delays_ns[age], readings_gap_s(readings, d, age));
        }
    }
    model->level = level_find(model->profiles);
}

void link_model_start(struct link_model *model, struct readings *readings, struct fitted_line line)
{
    assert(readings_each_way(readings) >= 3);
    *model = (struct link_model){.count = readings->count[OUTBOUND] + readings->count[INBOUND],
                                 .held_until_ns = INT64_MIN};
    struct timemap peer = replay(model, readings, &line);
    /* A few quick packets set the line's rate, and the bank has weighed them all. */
    if (model->count > REFINED_FROM && line_refine(&line, readings, model->bank.clock.rate_ppb)) {
        peer = replay(model, readings, &line);
    }
    for (enum direction d = OUTBOUND; d <= INBOUND; d++) {
        model->onsets[d] = shape_onset(&model->shapes[d]);
        model->quickest_ns[d] = model->onsets[d].at_ns;
        for (size_t age = readings->count[d]; age-- > 0;) {
            readings_set_tracked(readings, d, age,
                                 reading_delay_ns(readings_recent(readings, d, age), d, peer));
        }
    }
    start_profiles(model, readings);
    model->applied_ns = model->level.offset_ns;
}

static double clock_variance(const struct link_model *model)
{
    return model->bank.blend.covariance[TRACK_OFFSET][TRACK_OFFSET];
}

static void follow_level(struct link_model *model, enum direction direction)
{
    const int64_t now_ns = model->bank.clock.at_ns;
    const uint64_t every = model->count / LEVEL_GROWTH + 1;
    /* Early readings in a row may be a new floor, which should not have to wait. */
    const unsigned early = model->shapes[direction].early;
    if (++model->since_level >= (every < LEVEL_EVERY ? every : LEVEL_EVERY) ||
        (early >= FEWEST_EARLY && early <= MOST_EARLY)) {
        const struct level former = model->level;
        model->level = level_find(model->profiles);
        model->since_level = 0;
        if (square((model->level.offset_ns - former.offset_ns) / hurry_sigmas) >
            former.variance + clock_variance(model)) {
            model->held_until_ns = ns_add(now_ns, held_ns);
        }
    }
    if (now_ns < model->held_until_ns) {
        return;
    }
    const double left_ns = model->level.offset_ns - model->applied_ns;
    const double variance = model->level.variance + clock_variance(model);
    const double calm =
        1 / clamp(apply_share * (double)model->count, least_apply_readings, most_apply_readings);
    const double hurry = square(left_ns / hurry_sigmas) / variance / most_apply_readings;
    model->applied_ns += fmin(calm + hurry, 1) * left_ns;
}

static bool onsets_are_due(const struct link_model *model)
{
    return model->shapes[OUTBOUND].since_onset >= ONSETS_EVERY &&
           model->shapes[INBOUND].since_onset >= ONSETS_EVERY;
}

/* Returns whether one has moved by more than its width. */
static bool take_onsets(struct link_model *model)
{
    bool moved = false;
    for (enum direction d = OUTBOUND; d <= INBOUND; d++) {
        const struct onset former = model->onsets[d];
        shape_take_onset(&model->shapes[d], &model->onsets[d]);
        moved |= fabs(model->onsets[d].at_ns - former.at_ns) >
                 model->onsets[d].width_ns + former.width_ns;
    }
    return moved;
}

/* The quickest peak that it has shown lately is far wider than the floor. */
static bool is_queued(const struct link_model *model, enum direction direction)
{
    return model->onsets[direction].width_ns * model->profiles[direction].highest > widest_path;
}

/* Both directions have left their floors by as much, and are no wider than a path makes them. */
static bool is_on_longer_path(const struct link_model *model)
{
    double rises_ns[2];
    double width_ns = 0;
    for (enum direction d = OUTBOUND; d <= INBOUND; d++) {
        const struct onset *onset = &model->onsets[d];
        rises_ns[d] = onset->at_ns - model->profiles[d].floor_ns;
        width_ns = fmax(width_ns, onset->width_ns);
        if (rises_ns[d] < path_widths * onset->width_ns || is_queued(model, d)) {
            return false;
        }
    }
    return fabs(rises_ns[OUTBOUND] - rises_ns[INBOUND]) < path_widths * width_ns;
}

/*
 * The trackers slip a little while no floor holds them, which the old floors cannot show. A longer
 * path that lasts, and that agrees with them but for such a slip, therefore takes their place.
 */
static void adopt_longer_path(struct link_model *model, const struct readings *readings)
{
    model->onsets_longer = is_on_longer_path(model) ? model->onsets_longer + 1 : 0;
    if (model->onsets_longer >= LASTING_ONSETS && readings_each_way(readings) >= ONSETS_EVERY) {
        start_profiles(model, readings);
        model->onsets_longer = 0;
    }
}

static void add_to_profile(struct link_model *model, enum direction direction, double delay_ns,
                           double gap_s)
{
    struct profile *profile = &model->profiles[direction];
    delay_ns += unsure_sigmas * sqrt(fabs(clock_variance(model)));
    const double deep_ns = deep_spreads / profile->highest;
    if (is_queued(model, direction) && delay_ns > profile->floor_ns + deep_ns) {
        profile_add_queued(profile, delay_ns, gap_s);
    } else {
        profile_add(profile, delay_ns, gap_s);
    }
}

struct link_model_news link_model_track(struct link_model *model, struct readings *readings,
                                        enum direction direction)
{
    struct shape *shape = &model->shapes[direction];
    struct speedup *speedup = &model->speedups[direction];
    speedup_measure(speedup, readings, direction, model->bank.clock, shape,
                    model->shapes[!direction].last_ns[0] - model->profiles[!direction].floor_ns);
    struct reading reading = readings_recent(readings, direction, 0);
    reading.offset_ns =
        ns_add(reading.offset_ns, ns_round(direction_sign(direction) * speedup->gain_ns));

    model->count++;
    const struct prediction residual = bank_update(&model->bank, model->shapes, direction, reading);
    const bool stray = shape_learn(shape, residual.mean_ns, residual.variance);
    const double delay_ns = reading_delay_ns(reading, direction, model->bank.clock);
    readings_set_tracked(readings, direction, 0, delay_ns);
    if (!isfinite(delay_ns + clock_variance(model))) {
        return (struct link_model_news){0}; /* its owner will find it unsound */
    }
    add_to_profile(model, direction, delay_ns, readings_gap_s(readings, direction, 0));
    follow_level(model, direction);
    double delays_ns[ONSETS_EVERY];
    const size_t count =
        readings->count[direction] < ONSETS_EVERY ? readings->count[direction] : ONSETS_EVERY;
    model->quickest_ns[direction] =
        delays_ns[readings_delays(readings, direction, model->bank.clock, count, delays_ns)];
    struct link_model_news news = {.stray = stray};
    if (onsets_are_due(model)) {
        news.delay_changed = take_onsets(model);
        adopt_longer_path(model, readings);
    }
    return news;
}

/* The onset lags a longer path until the shape has a peak there, but the readings do not. */
double link_model_delay_ns(const struct link_model *model, enum direction direction)
{
    const struct onset *onset = &model->onsets[direction];
    const double shift_ns = model->bank.blend.mean[TRACK_SHIFT + direction];
    return fmax(onset->at_ns + shift_ns,
                model->quickest_ns[direction] - path_widths * onset->width_ns);
}

struct timemap link_model_peer(const struct link_model *model, int64_t now_ns)
{
    const struct bank *bank = &model->bank;
    const double elapsed_s = ns_seconds(now_ns, bank->clock.at_ns);
    const double gained_ppb = bank->blend.mean[TRACK_DRIFT] * elapsed_s;
    return timemap_plus(timemap_at(bank->clock, now_ns),
                        (struct vec2){model->applied_ns + gained_ppb * elapsed_s / 2, gained_ppb});
}

static double slow_shift_variance(const struct link_model *model)
{
    const struct shift_size *shifts = model->bank.shifts;
    const double size = (shifts[OUTBOUND].size + shifts[INBOUND].size) / 2;
    const double width_ns =
        fmin(model->shapes[OUTBOUND].mixture.width_ns, model->shapes[INBOUND].mixture.width_ns);
    const double slow = slower_shifts * fmax(size - chance_size, 0) * square(width_ns);
    const double followed = square(crystal_reach_ns) + clock_variance(model) / 2;
    return slow * followed / (slow + followed);
}

struct sym2 link_model_covariance(const struct link_model *model, int64_t now_ns)
{
    const struct bank *bank = &model->bank;
    const double(*p)[TRACKED] = bank->blend.covariance;
    const double youth =
        1 + square(young_readings / fmax((double)model->count - spent_readings, 1));
    struct sym2 covariance = sym2_scale((struct sym2){p[0][0], p[0][1], p[1][1]}, youth);
    covariance.pp += slow_shift_variance(model);
    covariance =
        wander_advance(covariance, bank->wander_ppb, ns_seconds(now_ns, bank->clock.at_ns));
    covariance.pp += model->level.variance + square(model->level.offset_ns - model->applied_ns);
    return covariance;
}
