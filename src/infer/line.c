#include "infer/line.h"

#include <assert.h>

#include "base/numbers.h"

enum {
    /* So many halvings of MAX_RATE_PPB find the corridor's rate to 0.01 ppb. */
    HALVINGS = 35,
    /* Each direction offers so many other rates, through a quick packet in each half of the span.
     */
    CANDIDATES = 6,
};

/*
 * The corridor leaves the guessed rate only for quick packets that are this share of the span
 * apart. Otherwise a queue at one end of the span would tilt it.
 */
static const double least_lever = 0.15;
/* Stamps come in steps, and equal ones would have no blur at all. The grain is this share of the
 * round trip, or more. */
static const double grain_share = 0.002;
/* Another line must beat the corridor by this many nats, about twice what chance gives. */
static const double fit_margin = 5;
/* A refined rate may blur the delays by this many nats, which is what chance gives. */
static const double refine_margin = 3;
/*
 * When both directions drift alike, a tilt sharpens one and blurs the other by ln 2 a reading. So a
 * better line may blur neither by more than this many nats a reading, plus refine_margin.
 */
static const double most_blurring = 0.2;
/* Two crystals differ by about this much, so a greater rate needs more evidence. */
static const double usual_rate_ppb = 1e5;
/* A rate is wrong by about this many widths over the span: a width at each end, and twice that. */
static const double rate_widths = 4;

/* Vasicek's estimate, from the distance between the neighbours in rank of each delay. Sorts. */
static double entropy(double *delays_ns, size_t count, double grain_ns)
{
    sort_numbers(delays_ns, count);
    const size_t reach = (size_t)fmax(sqrt((double)count) / 2, 1);
    double nats = 0;
    for (size_t i = 0; i < count; i++) {
        const double above_ns = delays_ns[i + reach < count ? i + reach : count - 1];
        nats += log(above_ns - delays_ns[i > reach ? i - reach : 0] + grain_ns);
    }
    return nats;
}

static double total(struct blur blur)
{
    return blur.nats[OUTBOUND] + blur.nats[INBOUND];
}

static bool is_sharper(struct blur blur, struct blur other, const struct readings *readings,
                       double margin)
{
    for (enum direction d = OUTBOUND; d <= INBOUND; d++) {
        const double blurring = most_blurring * (double)readings->count[d] + refine_margin;
        if (blur.nats[d] > other.nats[d] + blurring) {
            return false;
        }
    }
    return total(blur) < total(other) - margin;
}

static struct fitted_line with_rate(struct fitted_line line, const struct readings *readings,
                                    double rate_ppb)
{
    line.peer.rate_ppb = rate_ppb;
    line.round_trip_ns = 0;
    for (enum direction d = OUTBOUND; d <= INBOUND; d++) {
        double delays_ns[READINGS_EACH_WAY];
        const size_t count = readings->count[d];
        line.round_trip_ns += delays_ns[readings_delays(readings, d, line.peer, count, delays_ns)];
        line.blur.nats[d] =
            entropy(delays_ns, count, line.grain_ns) + log1p(square(rate_ppb / usual_rate_ppb)) / 2;
    }
    return line;
}

static struct reading quickest(const struct readings *readings, enum direction direction,
                               struct timemap peer, size_t from_age, size_t to_age)
{
    struct reading best = readings_recent(readings, direction, from_age);
    double least_ns = reading_delay_ns(best, direction, peer);
    for (size_t age = from_age + 1; age < to_age; age++) {
        const struct reading reading = readings_recent(readings, direction, age);
        const double delay_ns = reading_delay_ns(reading, direction, peer);
        if (delay_ns < least_ns) {
            best = reading;
            least_ns = delay_ns;
        }
    }
    return best;
}

double line_round_trip_ns(const struct readings *readings, struct timemap peer)
{
    double sum_ns = 0;
    for (enum direction d = OUTBOUND; d <= INBOUND; d++) {
        sum_ns += reading_delay_ns(quickest(readings, d, peer, 0, readings->count[d]), d, peer);
    }
    return sum_ns;
}

/* The width is concave in the rate, and its slope is the time between the two quickest packets. */
struct fitted_line line_of_corridor(const struct readings *readings, double guess_ppb)
{
    assert(readings_each_way(readings) > 0);
    const struct reading first = readings_recent(readings, OUTBOUND, readings->count[OUTBOUND] - 1);
    const double span_s = ns_seconds(readings_recent(readings, OUTBOUND, 0).at_ns, first.at_ns);
    struct fitted_line line = {.peer = {first.at_ns, first.offset_ns, guess_ppb},
                               .span_s = fmax(span_s, 1e-3)};
    for (int halving = 1; halving <= HALVINGS; halving++) {
        const double slope_s =
            ns_seconds(quickest(readings, INBOUND, line.peer, 0, readings->count[INBOUND]).at_ns,
                       quickest(readings, OUTBOUND, line.peer, 0, readings->count[OUTBOUND]).at_ns);
        const double pull_s = copysign(least_lever * line.span_s, guess_ppb - line.peer.rate_ppb);
        line.peer.rate_ppb += copysign(ldexp(MAX_RATE_PPB, -halving), slope_s + pull_s);
    }
    const bool bounded = fabs(line.peer.rate_ppb - guess_ppb) < 0.99 * MAX_RATE_PPB;
    line.round_trip_ns = bounded ? line_round_trip_ns(readings, line.peer) : -HUGE_VAL;
    return line;
}

static void try_rate(struct fitted_line *best, const struct fitted_line *corridor,
                     const struct readings *readings, double rate_ppb)
{
    const struct fitted_line trial = with_rate(*corridor, readings, rate_ppb);
    if (is_sharper(trial.blur, corridor->blur, readings, fit_margin) &&
        total(trial.blur) < total(best->blur) &&
        trial.round_trip_ns >= fmin(corridor->round_trip_ns, 0)) {
        *best = trial;
    }
}

struct fitted_line line_fit(const struct readings *readings, double guess_ppb,
                            double least_grain_ns)
{
    struct fitted_line corridor = line_of_corridor(readings, guess_ppb);
    if (isinf(corridor.round_trip_ns)) {
        return corridor;
    }
    corridor.grain_ns = fmax(grain_share * corridor.round_trip_ns, least_grain_ns);
    corridor = with_rate(corridor, readings, corridor.peer.rate_ppb);
    struct fitted_line best = corridor;
    try_rate(&best, &corridor, readings, guess_ppb);
    for (enum direction d = OUTBOUND; d <= INBOUND; d++) {
        const size_t half = readings->count[d] / 2;
        const size_t older = readings->count[d] - half;
        const size_t parts = half < CANDIDATES ? half : CANDIDATES;
        for (size_t part = 0; part < parts; part++) {
            const size_t from = part * half / parts;
            const size_t to = (part + 1) * half / parts;
            const struct reading late = quickest(readings, d, corridor.peer, from, to);
            const struct reading early =
                quickest(readings, d, corridor.peer, older + from, older + to);
            const double rate_ppb =
                ns_between(late.offset_ns, early.offset_ns) / ns_seconds(late.at_ns, early.at_ns);
            if (fabs(rate_ppb) < MAX_RATE_PPB) {
                try_rate(&best, &corridor, readings, rate_ppb);
            }
        }
    }
    return best;
}

bool line_refine(struct fitted_line *line, const struct readings *readings, double rate_ppb)
{
    const struct fitted_line trial = with_rate(*line, readings, rate_ppb);
    const bool fits = is_sharper(trial.blur, line->blur, readings, -refine_margin);
    *line = fits ? trial : *line;
    return fits;
}

/* The shortest stretch that holds a third of the delays. Sorts them. */
static double tightest_third_ns(double *delays_ns, size_t count)
{
    assert(count >= 2);
    sort_numbers(delays_ns, count);
    const size_t reach = count >= 6 ? count / 3 : count > 2 ? 2 : 1;
    double least_ns = INFINITY;
    for (size_t i = 0; i + reach < count; i++) {
        least_ns = fmin(least_ns, delays_ns[i + reach] - delays_ns[i]);
    }
    return least_ns;
}

/* The line is pinned at each end of the span by the tighter direction there. */
double line_rate_sigma_ppb(const struct fitted_line *line, const struct readings *readings,
                           double least_width_ns)
{
    double newer_ns = INFINITY;
    double older_ns = INFINITY;
    for (enum direction d = OUTBOUND; d <= INBOUND; d++) {
        double delays_ns[READINGS_EACH_WAY];
        const size_t count = readings->count[d];
        const size_t half = (count + 1) / 2;
        readings_delays(readings, d, line->peer, count, delays_ns);
        older_ns = fmin(older_ns, tightest_third_ns(delays_ns + count - half, half));
        readings_delays(readings, d, line->peer, count, delays_ns);
        newer_ns = fmin(newer_ns, tightest_third_ns(delays_ns, count >= 12 ? count / 4 : 3));
    }
    return rate_widths * fmax(fmax(newer_ns, older_ns), least_width_ns) / line->span_s;
}

enum line_result line_against_tracked(const struct fitted_line *line,
                                      const struct readings *readings, double margin)
{
    struct blur tracked;
    for (enum direction d = OUTBOUND; d <= INBOUND; d++) {
        double delays_ns[READINGS_EACH_WAY];
        readings_tracked(readings, d, delays_ns);
        tracked.nats[d] = entropy(delays_ns, readings->count[d], line->grain_ns);
    }
    if (is_sharper(line->blur, tracked, readings, margin)) {
        return LINE_WINS;
    }
    return is_sharper(tracked, line->blur, readings, margin) ? LINE_LOSES : LINE_TIES;
}
