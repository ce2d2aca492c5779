/* A link's last readings. Each direction has its own room, for the two may come at other rates. */
#ifndef INFER_READINGS_H
#define INFER_READINGS_H

#include <stddef.h>

#include "infer/timemap.h"

enum direction {
    OUTBOUND,
    INBOUND,
};

enum {
    READINGS_EACH_WAY = 32
};

struct reading {
    int64_t at_ns;     /* our stamp */
    int64_t offset_ns; /* the peer's stamp minus ours */
};

struct readings {
    size_t newest[2];
    size_t count[2];
    struct reading rings[2][READINGS_EACH_WAY];
};

static inline double direction_sign(enum direction direction)
{
    return direction == OUTBOUND ? 1 : -1;
}

void readings_add(struct readings *readings, enum direction direction, struct reading reading);
struct reading readings_recent(const struct readings *readings, enum direction direction,
                               size_t age);

/* The last count delays by the peer's clock, newest first. Returns the age of the least. */
size_t readings_delays(const struct readings *readings, enum direction direction,
                       struct timemap peer, size_t count, double *delays_ns);

/* Tilts a line while the corridor gains over lever_s ns a ppb. Returns its width, or -infinity. */
double readings_fit(const struct readings *readings, struct timemap *line, double lever_s);

/*
 * No packet arrives before it left, so the apparent delay of each limits the error of an estimate,
 * whatever the asymmetry. Returns that limit.
 */
double readings_error_limit_ns(const struct readings *readings, struct timemap peer,
                               double rate_limit_ppb);

#endif
