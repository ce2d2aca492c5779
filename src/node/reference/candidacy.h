/* The anchor that a node could become: what it would claim, and the time it would carry on from. */
#ifndef NODE_REFERENCE_CANDIDACY_H
#define NODE_REFERENCE_CANDIDACY_H

#include "node/clock/estimate.h"
#include "node/clock/known_date.h"
#include "node/clock/oscillator.h"

struct candidacy {
    struct claim claim;
    struct estimate from;
};

/* The system clock, or the known date if that is later. */
struct candidacy candidacy_of_clock(struct timemap clock, const struct known_date *date,
                                    const struct oscillator *oscillator, int64_t now_ns);

/* The time that the node has been following, with the rank of its source. */
struct candidacy candidacy_of_heir(const struct claim *claim, const struct estimate *estimate,
                                   const struct oscillator *oscillator, int64_t now_ns);

/* A time that settime gives to the mesh, whose last setting had this number. */
struct candidacy candidacy_of_setting(struct timemap time, uint16_t times_set);

#endif
