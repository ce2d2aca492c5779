/* A link's last readings. Each direction has its own room, for the two may come at other rates. */
#ifndef INFER_READINGS_H
#define INFER_READINGS_H

#include <stddef.h>

#include "infer/timemap.h"

enum direction {
    OUTBOUND,
    INBOUND,
};

/* Two minutes' worth, in which even a floor that one packet in ten reaches shows a dozen times. */
enum {
    READINGS_EACH_WAY = 128
};

/* No oscillator that keeps a computer running is further off than this. */
#define MAX_RATE_PPB 2e8

struct reading {
    int64_t at_ns;     /* our stamp */
    int64_t offset_ns; /* the peer's stamp minus ours */
};

struct readings {
    size_t newest[2];
    size_t count[2];
    struct reading rings[2][READINGS_EACH_WAY];
    float tracked_ns[2][READINGS_EACH_WAY]; /* each one's delay by the filter's clock of its time */
};

static inline double direction_sign(enum direction direction)
{
    return direction == OUTBOUND ? 1 : -1;
}

/* How long the packet seems to have taken, if this is the peer's clock. */
static inline double reading_delay_ns(struct reading reading, enum direction direction,
                                      struct timemap peer)
{
    return direction_sign(direction) * (ns_between(reading.offset_ns, peer.offset_ns) -
                                        peer.rate_ppb * ns_seconds(reading.at_ns, peer.at_ns));
}

/* How many the direction with fewer has. */
static inline size_t readings_each_way(const struct readings *readings)
{
    const size_t *count = readings->count;
    return count[OUTBOUND] < count[INBOUND] ? count[OUTBOUND] : count[INBOUND];
}

void readings_add(struct readings *readings, enum direction direction, struct reading reading);

/* Forgets all but the last count of each direction. */
void readings_keep(struct readings *readings, size_t count);

/* Age 0 is the newest. */
struct reading readings_recent(const struct readings *readings, enum direction direction,
                               size_t age);

/* The time from the reading before to this one; 0 for the oldest. */
double readings_gap_s(const struct readings *readings, enum direction direction, size_t age);

/* The last count delays by the peer's clock, newest first. Returns the age of the least. */
size_t readings_delays(const struct readings *readings, enum direction direction,
                       struct timemap peer, size_t count, double *delays_ns);

void readings_set_tracked(struct readings *readings, enum direction direction, size_t age,
                          double delay_ns);

/* All the delays that were set for this direction, newest first. */
void readings_tracked(const struct readings *readings, enum direction direction, double *delays_ns);

#endif
