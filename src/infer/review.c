#include "infer/review.h"

#include "base/numbers.h"

enum {
    /* So many early readings in a row may be a jump of the clock. Two may be strays. */
    JUMP_RUN = 3,
    /* Up to so many readings a model starts again at each review. */
    NEW_COUNT = 128,
    /* A model of so few readings knows nothing of the clock that a line does not. */
    UNTRIED_COUNT = 16,
    /* A model is reviewed each time that its readings double, and at least after so many. */
    REVIEW_EVERY = 64,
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

/* No crystal wanders by this much. */
static const double wild_wander_ppb = 20;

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
    return count < REVIEW_EVERY ? count : REVIEW_EVERY;
}

/* A line through a clock that is far from straight would blur its shapes. */
static bool is_crooked(const struct link_model *model, const struct fitted_line *line)
{
    return model->count > UNTRIED_COUNT &&
           (model->bank.wander_ppb > wild_wander_ppb ||
            (line->round_trip_ns < 0 && link_model_floors_ns(model) > 0));
}

bool review_finds_better_line(const struct link_model *model, const struct readings *readings,
                              struct fitted_line *line)
{
    const struct bank *bank = &model->bank;
    if (review_is_new(model)) {
        return line_fit(line, readings, bank->clock.rate_ppb) && !is_crooked(model, line);
    }
    /* By the trackers' rate or by the floors, some packets came before they left. By the line none
     * did. */
    const double span_s =
        ns_seconds(bank->clock.at_ns,
                   readings_recent(readings, OUTBOUND, readings->count[OUTBOUND] - 1).at_ns);
    const double round_trip_ns =
        fmin(line_round_trip_ns(readings, bank->clock), link_model_floors_ns(model));
    return round_trip_ns < -wander_limit_ns(span_s) &&
           line_fit(line, readings, bank->clock.rate_ppb) && line->round_trip_ns > 0;
}
