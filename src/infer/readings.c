#include "infer/readings.h"

#include <assert.h>

static size_t place_of(const struct readings *readings, enum direction direction, size_t age)
{
    assert(age < readings->count[direction]);
    return (readings->newest[direction] + READINGS_EACH_WAY - age) % READINGS_EACH_WAY;
}

void readings_add(struct readings *readings, enum direction direction, struct reading reading)
{
    readings->newest[direction] = (readings->newest[direction] + 1) % READINGS_EACH_WAY;
    readings->count[direction] += readings->count[direction] < READINGS_EACH_WAY;
    readings->rings[direction][readings->newest[direction]] = reading;
}

void readings_keep(struct readings *readings, size_t count)
{
    for (enum direction d = OUTBOUND; d <= INBOUND; d++) {
        readings->count[d] = readings->count[d] < count ? readings->count[d] : count;
    }
}

struct reading readings_recent(const struct readings *readings, enum direction direction,
                               size_t age)
{
    return readings->rings[direction][place_of(readings, direction, age)];
}

double readings_gap_s(const struct readings *readings, enum direction direction, size_t age)
{
    if (age + 1 == readings->count[direction]) {
        return 0;
    }
    return ns_seconds(readings_recent(readings, direction, age).at_ns,
                      readings_recent(readings, direction, age + 1).at_ns);
}

size_t readings_delays(const struct readings *readings, enum direction direction,
                       struct timemap peer, size_t count, double *delays_ns)
{
    size_t quickest = 0;
    for (size_t age = 0; age < count; age++) {
        delays_ns[age] =
            reading_delay_ns(readings_recent(readings, direction, age), direction, peer);
        quickest = delays_ns[age] < delays_ns[quickest] ? age : quickest;
    }
    return quickest;
}

void readings_set_tracked(struct readings *readings, enum direction direction, size_t age,
                          double delay_ns)
{
    readings->tracked_ns[direction][place_of(readings, direction, age)] = (float)delay_ns;
}

void readings_tracked(const struct readings *readings, enum direction direction, double *delays_ns)
{
    for (size_t age = 0; age < readings->count[direction]; age++) {
        delays_ns[age] =
            (double)readings->tracked_ns[direction][place_of(readings, direction, age)];
    }
}
