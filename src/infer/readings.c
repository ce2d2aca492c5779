#include "infer/readings.h"

#include "base/numbers.h"

/* Readings searched for the quickest. Older ones have lost more by their age than they gain. */
static const size_t searched = 4;
/* No oscillator that keeps a computer running is further off than this. */
static const double max_rate_ppb = 2e8;

void readings_add(struct readings *readings, enum direction direction, struct reading reading)
{
    readings->newest[direction] = (readings->newest[direction] + 1) % READINGS_EACH_WAY;
    readings->count[direction] += readings->count[direction] < READINGS_EACH_WAY;
    readings->rings[direction][readings->newest[direction]] = reading;
}

struct reading readings_recent(const struct readings *readings, enum direction direction,
                               size_t age)
{
    const size_t place = readings->newest[direction] + READINGS_EACH_WAY - age;
    return readings->rings[direction][place % READINGS_EACH_WAY];
}

static double delay_ns(struct reading reading, enum direction direction, struct timemap peer)
{
    return direction_sign(direction) * (ns_between(reading.offset_ns, peer.offset_ns) -
                                        peer.rate_ppb * ns_seconds(reading.at_ns, peer.at_ns));
}

size_t readings_delays(const struct readings *readings, enum direction direction,
                       struct timemap peer, size_t count, double *delays_ns)
{
    size_t quickest = 0;
    for (size_t age = 0; age < count; age++) {
        delays_ns[age] = delay_ns(readings_recent(readings, direction, age), direction, peer);
        quickest = delays_ns[age] < delays_ns[quickest] ? age : quickest;
    }
    return quickest;
}

/* The width is concave in the rate, and its slope is the time between the two quickest packets. */
double readings_fit(const struct readings *readings, struct timemap *line, double lever_s)
{
    const double first_ppb = line->rate_ppb;
    double delays_ns[2][READINGS_EACH_WAY];
    size_t ages[2] = {0, 0};
    for (int halvings = 1; halvings < 36; halvings++) {
        ages[0] = readings_delays(readings, OUTBOUND, *line, readings->count[0], delays_ns[0]);
        ages[1] = readings_delays(readings, INBOUND, *line, readings->count[1], delays_ns[1]);
        const double slope_s = ns_seconds(readings_recent(readings, INBOUND, ages[1]).at_ns,
                                          readings_recent(readings, OUTBOUND, ages[0]).at_ns);
        const double pull_s = copysign(lever_s, first_ppb - line->rate_ppb);
        line->rate_ppb += copysign(ldexp(max_rate_ppb, -halvings), slope_s + pull_s);
    }
    const bool bounded = fabs(line->rate_ppb - first_ppb) < 0.99 * max_rate_ppb;
    return bounded ? delays_ns[0][ages[0]] + delays_ns[1][ages[1]] : -HUGE_VAL;
}

double readings_error_limit_ns(const struct readings *readings, struct timemap peer,
                               double rate_limit_ppb)
{
    double limit_ns = 0;
    for (enum direction d = OUTBOUND; d <= INBOUND; d++) {
        double least_ns = INFINITY;
        for (size_t age = 0; age < searched && age < readings->count[d]; age++) {
            const struct reading reading = readings_recent(readings, d, age);
            const double age_s = fabs(ns_seconds(peer.at_ns, reading.at_ns));
            least_ns = fmin(least_ns, fabs(delay_ns(reading, d, peer)) + rate_limit_ppb * age_s);
        }
        limit_ns = fmax(limit_ns, least_ns);
    }
    return limit_ns;
}
