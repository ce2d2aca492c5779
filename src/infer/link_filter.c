#include "infer/link_filter.h"

#include "base/numbers.h"

enum {
    FIRST_START = 8,    /* readings; it starts again each time their number doubles, */
    LAST_START = 64,    /* up to this, and after that only if its shapes are blurred, */
    REVIEW_EVERY = 128, /* which it checks this often */
    MIN_EACH_WAY = 3,   /* for a start */
    LEVEL_EVERY = 16,   /* readings each way: a peak of 5% shows in over half of such spans */
    JUMP_RUN = 3,       /* early readings that may be a jump of the clock */
    QUEUE_RUN = 4,      /* queued readings that show a load */
    EARLY_RUN = 8,      /* early readings that outdate a shape, and start the next */
    LATE_RUN = 12,      /* late ones both ways that do; they come by chance more often */
};

static const double apply_readings = 20;  /* the time constant with which a level takes effect */
static const double least_lever = 0.15;   /* of a span, or a queue at its end would tilt the fit */
static const double impossible_ns = -1e6; /* a round trip that only a jump of a clock explains */
static const double blurred_widths = 0.3; /* delays this close together disprove a shape, */
static const double least_review_s = 4;   /* if they span this long */
static const double jump_widths = 6;      /* a lesser jump is within the trackers' reach */
static const double tight_widths = 0.35;  /* early readings this close together end a queue; */
static const double path_widths = 1.5;    /* this far out, they are a shorter path */
static const double queue_scatter = 5;    /* widths; late readings further apart are a queue */
static const double deep_widths = 20;     /* a reading this far behind its floor is in a queue */
static const double speedup_sigmas = 3;   /* a lesser gain of the lower quartile is chance */
static const double slower_shifts = 3.5;  /* their variance, over that of the shifts that we see, */
static const double clear_size = 0.02;    /* beyond this size; fitted to Wi-Fi links */

/* Fits a line and two shapes to the stored readings, and runs those through a new bank. */
static void start(struct link_filter *filter, int64_t now_ns)
{
    struct shape *shapes = filter->shapes;
    const struct readings *readings = &filter->readings;
    size_t left[2] = {readings->count[OUTBOUND], readings->count[INBOUND]};
    if (left[OUTBOUND] < MIN_EACH_WAY || left[INBOUND] < MIN_EACH_WAY) {
        return;
    }
    const struct reading first = readings_recent(readings, OUTBOUND, left[OUTBOUND] - 1);
    const double span_s = fmax(ns_seconds(now_ns, first.at_ns), 1e-3);
    struct timemap line = {first.at_ns, first.offset_ns, filter->bank.clock.rate_ppb};
    /* A few readings may lie in a line by luck, so at first the noise is a share of the delay. */
    const double round_trip_ns = readings_fit(readings, &line, least_lever * span_s);
    const double least_ns = fmax(round_trip_ns * pow(3.5 / (double)(left[0] + left[1]), 3), 1);
    filter->next_start = filter->count + (uint64_t)fmin((double)filter->count, REVIEW_EVERY);
    const double floors_ns = filter->level.floors[0].at_ns + filter->level.floors[1].at_ns;
    bool blurred = span_s > least_review_s && round_trip_ns < 2 * fabs(floors_ns); /* no queue */
    double delays_ns[2][READINGS_EACH_WAY];
    for (enum direction d = OUTBOUND; d <= INBOUND; d++) {
        readings_delays(readings, d, line, left[d], delays_ns[d]);
        const double middle_ns = median(delays_ns[d], left[d]);
        blurred &= middle_ns - delays_ns[d][0] < blurred_widths * shapes[d].mixture.width_ns;
    }
    if (filter->running && filter->count > LAST_START && !blurred) {
        return;
    }
    if (round_trip_ns < impossible_ns) {
        link_filter_init(filter);
        return;
    }
    filter->level = (struct level){.at_ns = line.at_ns};
    for (enum direction d = OUTBOUND; d <= INBOUND; d++) {
        shape_start(&shapes[d], delays_ns[d], left[d], least_ns);
        filter->level.floors[d] = filter->level.last[d] = shape_take_front(&shapes[d]);
    }
    filter->applied_ns = level_offset_ns(&filter->level);
    const double width_ns = fmin(shapes[0].mixture.width_ns, shapes[1].mixture.width_ns);
    const struct sym2 at_middle = {square(width_ns), 0, square(4 * width_ns / span_s)};
    bank_init(&filter->bank, line, sym2_advance(at_middle, -span_s / 2));
    while (left[OUTBOUND] + left[INBOUND] > 0) {
        /* In order of time, if each direction comes at a steady pace. */
        const enum direction d = left[0] * readings->count[1] < left[1] * readings->count[0];
        bank_update(&filter->bank, shapes, d, readings_recent(readings, d, --left[d]));
    }
    filter->running = true;
}

/* Packets come early one way: by more than any path could save, or as much too late the other. */
static bool clock_has_jumped(const struct link_filter *filter, enum direction direction)
{
    const struct shape *own = &filter->shapes[direction];
    const struct shape *other = &filter->shapes[!direction];
    const double early_ns = shape_earliness_ns(own);
    const double front_ns = filter->level.last[!direction].at_ns;
    const double youth = 1 + 2.0 * READINGS_EACH_WAY / (double)filter->count;
    return own->early >= JUMP_RUN &&
           early_ns > jump_widths * youth * fmax(own->mixture.width_ns, other->mixture.width_ns) &&
           (own->last_ns[0] + front_ns < 0 ||
            (fmin(other->last_ns[0], other->last_ns[1]) - front_ns > early_ns / 3 &&
             fmax(other->last_ns[0], other->last_ns[1]) - front_ns < 2 * early_ns));
}

/* What was learnt in a queue or on another path would blur the new peak for minutes. */
static void renew_shapes(struct link_filter *filter, enum direction direction, double variance)
{
    struct shape *shapes = filter->shapes;
    const struct shape *own = &shapes[direction];
    const bool late = fmin(own->late, shapes[!direction].late) == LATE_RUN;
    if (!late && own->early != EARLY_RUN) {
        return;
    }
    double delays_ns[2][EARLY_RUN];
    double scatter[2];
    for (enum direction d = OUTBOUND; d <= INBOUND; d++) {
        readings_delays(&filter->readings, d, filter->bank.clock, EARLY_RUN, delays_ns[d]);
        const double middle_ns = median(delays_ns[d], EARLY_RUN);
        scatter[d] = (middle_ns - delays_ns[d][0]) / shapes[d].mixture.width_ns;
    }
    const bool longer = late && fmax(scatter[OUTBOUND], scatter[INBOUND]) < queue_scatter;
    const bool quicker = !late && (scatter[direction] < tight_widths ||
                                   shape_earliness_ns(own) > path_widths * own->mixture.width_ns);
    for (enum direction d = OUTBOUND; d <= INBOUND; d++) {
        if (longer || (quicker && d == direction)) {
            shape_start(&shapes[d], delays_ns[d], EARLY_RUN, sqrt(variance));
            filter->level.floors[d].variance += variance;
        }
    }
}

/* Load one way also speeds up the other, by keeping hosts awake. No clock changes so abruptly. */
static void measure_speedup(struct link_filter *filter, enum direction direction)
{
    const struct shape *own = &filter->shapes[direction];
    const struct front *floor = &filter->level.floors[!direction];
    const double queue_ns = filter->shapes[!direction].last_ns[0] - floor->at_ns;
    size_t *run = &filter->against_queue[direction];
    *run = queue_ns > deep_widths * floor->width_ns ? *run + (*run <= READINGS_EACH_WAY) : *run / 2;
    if (*run < QUEUE_RUN) {
        filter->speedup_ns[direction] = 0;
    } else if (*run <= filter->readings.count[direction]) {
        double delays_ns[READINGS_EACH_WAY];
        readings_delays(&filter->readings, direction, filter->bank.clock, *run, delays_ns);
        sort_numbers(delays_ns, *run);
        const double gain_ns = (double)own->samples_ns[own->count / 4] - delays_ns[*run / 4];
        const bool clear = gain_ns * sqrt((double)*run) > speedup_sigmas * own->mixture.width_ns;
        filter->speedup_ns[direction] = clear && gain_ns < fabs(queue_ns) / 10 ? gain_ns : 0;
    }
}

static enum link_event track(struct link_filter *filter, enum direction direction,
                             struct reading reading)
{
    struct shape *shapes = filter->shapes;
    measure_speedup(filter, direction);
    reading.offset_ns += ns_round(direction_sign(direction) * filter->speedup_ns[direction]);
    const struct prediction residual = bank_update(&filter->bank, shapes, direction, reading);
    const bool stray = shape_learn(&shapes[direction], residual.mean_ns, residual.variance);
    if (clock_has_jumped(filter, direction)) {
        return LINK_CLOCK_JUMPED;
    }
    const double variance = filter->bank.blend.covariance[TRACK_OFFSET][TRACK_OFFSET];
    renew_shapes(filter, direction, variance);
    filter->applied_ns += (level_offset_ns(&filter->level) - filter->applied_ns) / apply_readings;
    bool changed = false;
    if (shapes[OUTBOUND].since_front >= LEVEL_EVERY && shapes[INBOUND].since_front >= LEVEL_EVERY) {
        const struct front fronts[2] = {shape_take_front(&shapes[0]), shape_take_front(&shapes[1])};
        changed = level_update(&filter->level, fronts, variance, reading.at_ns);
    }
    return changed ? LINK_DELAY_CHANGED : stray ? LINK_OUTLIER : LINK_USUAL;
}

void link_filter_init(struct link_filter *filter)
{
    *filter = (struct link_filter){.next_start = FIRST_START};
}

enum link_event link_filter_add(struct link_filter *filter, enum direction direction,
                                int64_t own_ns, int64_t peer_ns)
{
    const struct reading reading = {own_ns, ns_sub(peer_ns, own_ns)};
    readings_add(&filter->readings, direction, reading);
    filter->count++;
    const enum link_event event = filter->running ? track(filter, direction, reading) : LINK_USUAL;
    if (filter->count >= filter->next_start) {
        start(filter, own_ns);
    }
    if (!filter->running) {
        return event;
    }
    const struct link_estimate now = link_filter_estimate(filter, own_ns);
    if (event == LINK_CLOCK_JUMPED || !sym2_is_definite(now.covariance) ||
        !(now.covariance.pp < 1e24 && fabs(now.peer.rate_ppb) < 3e8)) {
        link_filter_init(filter);
        return LINK_CLOCK_JUMPED;
    }
    /* A packet that has just come early may mean that the older ones no longer count. */
    filter->limit_ns =
        readings_error_limit_ns(&filter->readings, now.peer, 1000 + 5 * sqrt(now.covariance.rr)) +
        fmax(shape_earliness_ns(&filter->shapes[0]), shape_earliness_ns(&filter->shapes[1]));
    return event;
}

void link_filter_path_changed(struct link_filter *filter)
{
    filter->next_start = filter->count + REVIEW_EVERY;
    if (!filter->running) {
        link_filter_init(filter);
    }
}

struct link_estimate link_filter_estimate(const struct link_filter *filter, int64_t now_ns)
{
    const struct bank *bank = &filter->bank;
    const double *mean = bank->blend.mean;
    const double(*p)[TRACKED] = bank->blend.covariance;
    const double elapsed_s = ns_seconds(now_ns, bank->clock.at_ns);
    const double gained_ppb = mean[TRACK_DRIFT] * elapsed_s;
    const struct vec2 beyond = {filter->applied_ns + gained_ppb * elapsed_s / 2, gained_ppb};
    /* The trackers take the shapes as known, which after a few readings they are not. */
    const double doubt = 1 + square(12 / fmax((double)filter->count - 5, 1));
    const struct sym2 known = sym2_scale((struct sym2){p[0][0], p[0][1], p[1][1]}, doubt);
    struct link_estimate link = {.peer = timemap_plus(timemap_at(bank->clock, now_ns), beyond),
                                 .covariance = wander_advance(known, bank->wander_ppb, elapsed_s),
                                 .wander_ppb = bank->wander_ppb};
    link.covariance.pp += square(level_offset_ns(&filter->level) - filter->applied_ns);
    /* Delays that clearly shift also do so too slowly to be told from the clock. */
    const double size = (bank->shifts[OUTBOUND].size + bank->shifts[INBOUND].size) / 2;
    link.covariance.pp += slower_shifts * bank->common_unit * fmax(size - clear_size, 0);
    for (size_t d = OUTBOUND; d <= INBOUND; d++) {
        link.covariance.pp += filter->level.floors[d].variance / 4;
        link.delay_ns += (filter->level.last[d].at_ns + mean[TRACK_SHIFT + d]) / 2;
        link.floor_ns += filter->level.floors[d].at_ns / 2;
        link.jitter_ns += filter->level.last[d].width_ns / 2;
    }
    /* Over a short span, a line may be tilted by the whole limit, whatever its sigma says. */
    const size_t oldest = filter->readings.count[INBOUND] - 1;
    const double span_s =
        ns_seconds(bank->clock.at_ns, readings_recent(&filter->readings, INBOUND, oldest).at_ns);
    link.bound_ns = filter->limit_ns * (1 + fabs(elapsed_s) / fmax(span_s, 0.1)) +
                    4 * sqrt(link.covariance.pp) + stray_limit_ns(elapsed_s);
    return link;
}
