#include "infer/review.h"

#include "base/numbers.h"

enum {
    /* So many early readings in a row may be a jump of the clock. Two may be strays. */
    JUMP_RUN = 3,
    /* Up to so many readings a model always starts again, each time that their number doubles. */
    NEW_COUNT = 128,
    /* Up to so many it is young, and its rate may still be that of a poor start. */
    YOUNG_COUNT = 1024,
    /* A young model is reviewed after so many readings, and an older one after twice as many. */
    YOUNG_REVIEW_EVERY = 64,
};

/* A jump of fewer widths than this is within the trackers' reach. */
static const double jump_widths = 6;
/* A model of this many readings needs twice as great a jump, because its widths are unsure. */
static const double unsure_width_readings = 64;
/* The other direction must be late by between a third of the jump, and twice it. */
static const double least_opposite = 1.0 / 3;
static const double most_opposite = 2;

/* A path is far quicker if its round trip is below this share of the floors', */
static const double quicker_share = 0.5;
/* and below it by this much, which is more than hosts gain by being kept awake. */
static const double least_quicker_ns = 100e3;

/* No crystal wanders this much, so trackers that say so may have lost the clock. */
static const double suspect_wander_ppb = 20;
/* A line must beat the trackers by this many nats. With 30, sound Wi-Fi links started again. */
static const double better_nats = 60;
/* A new model keeps its trackers if they beat the line by this many nats, twice what chance gives.
 */
static const double worse_nats = 12;

bool review_clock_has_jumped(const struct link_model *model, enum direction direction)
{
    const struct shape *own = &model->shapes[direction];
    const struct shape *other = &model->shapes[!direction];
    const double early_ns = shape_earliness_ns(own);
    const double width_ns = fmax(own->mixture.width_ns, other->mixture.width_ns) *
                            (1 + unsure_width_readings / (double)model->count);
    if (own->early < JUMP_RUN || early_ns <= jump_widths * width_ns) {
        return false;
    }
    const double onset_ns = model->onsets[!direction].at_ns;
    const bool quicker_than_light = own->last_ns[0] + onset_ns < 0;
    const bool as_late_the_other_way =
        fmin(other->last_ns[0], other->last_ns[1]) - onset_ns > least_opposite * early_ns &&
        fmax(other->last_ns[0], other->last_ns[1]) - onset_ns < most_opposite * early_ns;
    return quicker_than_light || as_late_the_other_way;
}

bool review_path_is_quicker(const struct link_model *model, const struct readings *readings,
                            bool path_changed)
{
    if (readings_each_way(readings) < REVIEW_LEAST_EACH_WAY) {
        return false;
    }
    double slowest_ns[2] = {-HUGE_VAL, -HUGE_VAL};
    for (enum direction d = OUTBOUND; d <= INBOUND; d++) {
        for (size_t age = 0; age < REVIEW_LEAST_EACH_WAY; age++) {
            const struct reading reading = readings_recent(readings, d, age);
            slowest_ns[d] = fmax(slowest_ns[d], reading_delay_ns(reading, d, model->bank.clock));
        }
    }
    const double round_trip_ns = slowest_ns[OUTBOUND] + slowest_ns[INBOUND];
    const double floors_ns = link_model_floors_ns(model);
    return floors_ns > 0 && fabs(round_trip_ns) < quicker_share * floors_ns &&
           (path_changed || round_trip_ns < floors_ns - least_quicker_ns);
}

bool review_is_new(const struct link_model *model)
{
    return model->count <= NEW_COUNT;
}

uint64_t review_after(uint64_t count)
{
    if (count < YOUNG_REVIEW_EVERY) {
        return count;
    }
    return count < YOUNG_COUNT ? YOUNG_REVIEW_EVERY : 2 * YOUNG_REVIEW_EVERY;
}

bool review_finds_better_line(const struct link_model *model, const struct readings *readings,
                              struct fitted_line *line)
{
    const struct bank *bank = &model->bank;
    const bool is_new = review_is_new(model);
    if (!is_new && model->count >= YOUNG_COUNT && bank->wander_ppb < suspect_wander_ppb) {
        return false;
    }
    /* Blur within the trackers' own sigma is nothing against them. */
    const double sigma_ns = sqrt(bank->blend.covariance[TRACK_OFFSET][TRACK_OFFSET]);
    *line = line_fit(readings, bank->clock.rate_ppb, is_new ? 1 : fmax(sigma_ns, 1));
    if (isinf(line->round_trip_ns)) {
        return false; /* The two directions' readings do not overlap in time yet. */
    }
    if (model->count == 0) {
        return true;
    }
    if (is_new) {
        /* A line loses only on a clock that is far from straight, and would blur its shapes. */
        return line_against_tracked(line, readings, worse_nats) != LINE_LOSES;
    }
    const bool rate_is_impossible =
        line->round_trip_ns > 0 &&
        line_round_trip_ns(readings, bank->clock) < -wander_limit_ns(line->span_s);
    return rate_is_impossible || line_against_tracked(line, readings, better_nats) == LINE_WINS;
}
