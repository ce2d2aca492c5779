#include "infer/line.h"

#include <assert.h>

#include "base/numbers.h"

enum {
    /* So many halvings of MAX_RATE_PPB find the corridor's rate to 0.01 ppb. */
    HALVINGS = 35,
};

/*
 * The corridor leaves the guessed rate only for quick packets that are this share of the span
 * apart. Otherwise a queue at one end of the span would tilt it.
 */
static const double least_lever = 0.15;
/* A rate is wrong by about this many widths over the span: a width at each end, and twice that. */
static const double rate_widths = 4;

static struct reading quickest(const struct readings *readings, enum direction direction,
                               struct timemap peer)
{
    struct reading best = readings_recent(readings, direction, 0);
    double least_ns = reading_delay_ns(best, direction, peer);
    for (size_t age = 1; age < readings->count[direction]; age++) {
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
        sum_ns += reading_delay_ns(quickest(readings, d, peer), d, peer);
    }
    return sum_ns;
}

/* The width is concave in the rate, and its slope is the time between the two quickest packets. */
bool line_fit(struct fitted_line *fitted, const struct readings *readings, double guess_ppb)
{
    assert(readings_each_way(readings) > 0);
    const struct reading first = readings_recent(readings, OUTBOUND, readings->count[OUTBOUND] - 1);
    const double span_s = ns_seconds(readings_recent(readings, OUTBOUND, 0).at_ns, first.at_ns);
    struct fitted_line line = {.peer = {first.at_ns, first.offset_ns, guess_ppb},
                               .span_s = fmax(span_s, 1e-3)};
    for (int halving = 1; halving <= HALVINGS; halving++) {
        const double slope_s = ns_seconds(quickest(readings, INBOUND, line.peer).at_ns,
                                          quickest(readings, OUTBOUND, line.peer).at_ns);
        const double pull_s = copysign(least_lever * line.span_s, guess_ppb - line.peer.rate_ppb);
        line.peer.rate_ppb += copysign(ldexp(MAX_RATE_PPB, -halving), slope_s + pull_s);
    }
    line.round_trip_ns = line_round_trip_ns(readings, line.peer);
    *fitted = line;
    return fabs(line.peer.rate_ppb - guess_ppb) < 0.99 * MAX_RATE_PPB;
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
