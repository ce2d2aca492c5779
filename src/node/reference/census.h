/*
 * The dates of the clocks in a mesh that is still forming. Nodes pass them on only while two are
 * years apart, so that the mesh can tell which side is the minority.
 */
#ifndef NODE_REFERENCE_CENSUS_H
#define NODE_REFERENCE_CENSUS_H

#include "node/wire/packet.h"

/* Counts a node's clock once, if its date is plausible. */
void census_add(struct census *census, uint64_t id, int64_t time_ns);
void census_merge(struct census *census, const struct census *other);

bool census_is_divided(const struct census *census);

/* Whether most of the clocks are far behind this time. */
bool census_is_far_behind(const struct census *census, int64_t time_ns);

#endif
