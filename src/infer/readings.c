#include "infer/readings.h"

#include <assert.h>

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
    assert(age < readings->count[direction]);
    const size_t place = readings->newest[direction] + READINGS_EACH_WAY - age;
    return readings->rings[direction][place % READINGS_EACH_WAY];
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
