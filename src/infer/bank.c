#include "infer/bank.h"

#include "base/numbers.h"

/*
 * The five crystals cover the recorded ones, from a Pi at a steady temperature to one whose cores
 * have just become busy. No crystal is of the last four kinds.
 *
 * Delays that shift in ways that the model lacks make any livelier kind predict a little better,
 * all the time. A clock that is truly of that kind makes it predict much better. So each kind has a
 * handicap, set above what it gains from the shifts of the recorded links.
 */
static const struct {
    double wander_ppb, drift;
    double chance;   /* that a clock turns into this kind */
    double handicap; /* in nats a second, but at most so many a reading */
} kinds[BANK_SIZE] = {
    {0.13, 0, 0.15, 0},        {0.9, 0, 0.4, 0},        {1.5, 0.045, 0.4, 0},
    {2.3, 0.19, 0.046, 0.003}, {4.3, 1.1, 0.004, 0.02}, {30, 0, 1e-5, 0.012},
    {100, 5, 2e-6, 0.012},     {1500, 0, 1e-11, 0.05},  {20000, 0, 1e-13, 0.05},
};

/* A clock keeps its kind for about this long. */
static const double kind_memory_s = 3000;
/* Every kind starts with at least this chance, so that a wild clock shows within a few readings. */
static const double least_first_chance = 1e-7;
/* A shift's size is its variance, in units of its peak's. It starts between a cable's and Wi-Fi's.
 */
static const double first_size = 0.05;
/* The shift that both directions share starts larger, or a drift of both may pass for the clock. */
static const double first_common_size = 0.1;
/* This is added to a size when it is learnt, so that a size of 0 can grow. */
static const double least_size = 0.0005;
/* A greater shift of one direction than this is a new peak, for the shape to learn. */
static const double most_size = 0.8;
/* A shift of both directions cannot pass for the clock, so it may be ten widths. */
static const double most_common_size = 100;
/* A shift's unit is at most this many times the narrower direction's, or a queue's would blur the
 * peak beneath it. */
static const double most_unlike = 25;
/* Each reading adds this many nats in favour of a smaller shift, so that none lingers unproven. */
static const double size_pull = 0.001;
/* A size rests on about this many readings, as many as the two shapes do. */
static const double size_memory = 2000;
/* One reading changes a size by at most this share. */
static const double most_size_step = 0.5;

void bank_init(struct bank *bank, struct timemap clock, struct sym2 p)
{
    const struct tracker first = {{0, clock.rate_ppb}, {{p.pp, p.pr}, {p.pr, p.rr}}};
    *bank = (struct bank){.clock = clock, .blend = first, .shifts[2].size = first_common_size};
    bank->shifts[OUTBOUND].size = bank->shifts[INBOUND].size = first_size;
    for (size_t i = 0; i < BANK_SIZE; i++) {
        bank->trackers[i] = bank->blend;
        bank->weights[i] = fmax(kinds[i].chance, least_first_chance);
    }
}

/* Recursive maximum likelihood: differentiates the filter's step, and takes a Gauss-Newton step. */
static void learn_size(struct shift_size *shift, size_t kind, double unit, double elapsed_s,
                       enum direction direction, const struct prediction *prediction,
                       struct density fit)
{
    const bool common = kind > INBOUND;
    const double size = shift->size + least_size;
    struct process_noise noise = {0};
    noise.shift[kind] = size * unit;
    tracker_advance(&shift->change, &noise, elapsed_s);
    const struct prediction change = tracker_predict(&shift->change, direction);
    const double c = clamp(fit.curvature, 0, 1 / prediction->variance);
    const double *k = prediction->gain;
    for (size_t i = 0; i < TRACKED; i++) {
        shift->change.mean[i] +=
            change.gain[i] * fit.slope - k[i] * c * (change.mean_ns + fit.slope * change.variance);
        for (size_t j = 0; j < TRACKED; j++) {
            shift->change.covariance[i][j] += c * (k[i] * k[j] * c * change.variance -
                                                   (k[i] * change.gain[j] + change.gain[i] * k[j]));
        }
    }
    shift->information += c * square(change.mean_ns) - shift->information / size_memory;
    const double gradient = fit.slope * change.mean_ns - size_pull;
    const double step = clamp((common ? 2 : 1) * gradient / (shift->information + 1),
                              -most_size_step, most_size_step);
    shift->size = clamp(shift->size + step * size, 0, common ? most_common_size : most_size);
}

struct prediction bank_update(struct bank *bank, const struct shape shapes[2],
                              enum direction direction, struct reading reading)
{
    const double elapsed_s = ns_seconds(reading.at_ns, bank->clock.at_ns);
    const double reading_ns =
        direction_sign(direction) * ns_between(reading.offset_ns, bank->clock.offset_ns);
    const double out = square(shapes[OUTBOUND].mixture.width_ns);
    const double in = square(shapes[INBOUND].mixture.width_ns);
    const double least = fmin(out, in);
    const double units[] = {fmin(out, most_unlike * least), fmin(in, most_unlike * least), least};
    struct process_noise noise = {.shift = {units[0] * bank->shifts[0].size,
                                            units[1] * bank->shifts[1].size,
                                            units[2] * bank->shifts[2].size}};
    const struct tracker before = bank->blend;
    /* The microsecond keeps every kind possible, also between readings at one instant. */
    const double changed = (fabs(elapsed_s) + 1e-6) / (fabs(elapsed_s) + kind_memory_s);
    struct prediction blended = {0};
    struct density mean_fit = {0};
    double total = 0;
    double log_wander = 0;
    for (size_t i = 0; i < BANK_SIZE; i++) {
        struct tracker *tracker = &bank->trackers[i];
        const double weight = (1 - changed) * bank->weights[i] + changed * kinds[i].chance;
        tracker_blend(tracker, &before, changed * kinds[i].chance / weight);
        noise.wander_ppb = kinds[i].wander_ppb;
        noise.drift = kinds[i].drift;
        tracker_advance(tracker, &noise, elapsed_s);
        const struct prediction next = tracker_predict(tracker, direction);
        const struct density fit =
            shape_density(&shapes[direction], reading_ns - next.mean_ns, next.variance);
        tracker_update(tracker, &next, fit);

        bank->weights[i] = weight * fit.value * (1 - kinds[i].handicap * fmin(fabs(elapsed_s), 1));
        mean_fit.value += bank->weights[i];
        tracker_blend(&bank->blend, tracker, bank->weights[i] / mean_fit.value);
        log_wander += bank->weights[i] * log(kinds[i].wander_ppb);
        total += weight;
        blended.mean_ns += (next.mean_ns - blended.mean_ns) * weight / total;
        blended.variance += weight * next.variance;
        mean_fit.slope += weight * fit.slope;
        mean_fit.curvature += weight * fit.curvature;
        for (size_t j = 0; j < TRACKED; j++) {
            blended.gain[j] += weight * next.gain[j];
        }
    }
    const int64_t moved_ns = ns_round(bank->blend.mean[TRACK_OFFSET]);
    bank->blend.mean[TRACK_OFFSET] -= (double)moved_ns;
    bank->clock = (struct timemap){reading.at_ns, ns_add(bank->clock.offset_ns, moved_ns),
                                   bank->blend.mean[TRACK_RATE]};
    for (size_t i = 0; i < BANK_SIZE; i++) {
        bank->trackers[i].mean[TRACK_OFFSET] -= (double)moved_ns;
        bank->weights[i] /= mean_fit.value;
    }
    bank->wander_ppb = exp(log_wander / mean_fit.value);
    for (size_t k = 0; k < SHIFT_KINDS; k++) {
        learn_size(&bank->shifts[k], k, units[k], elapsed_s, direction, &blended, mean_fit);
    }
    blended.mean_ns = reading_ns - blended.mean_ns;
    return blended;
}
