/*
 * Which neighbours our targets lead to. Anyone can pass a copy of a call to a third node and bring
 * back its answer, so an answer alone never ends a link that is alive.
 */
#ifndef NODE_SESSION_LISTING_H
#define NODE_SESSION_LISTING_H

#include "node/session/neighbor.h"
#include "node/session/target.h"

/* After the list of targets has changed. */
void listing_renew(struct neighbors *neighbors, const struct targets *targets);

/* The neighbour has answered the target's call with this counter. */
void listing_answered(struct neighbors *neighbors, struct targets *targets, struct target *target,
                      struct neighbor *neighbor, uint64_t call, int64_t unit_ns, int64_t now_ns);

/* Fresh data has come from this address. It wins back a target that another node had answered. */
void listing_heard(struct neighbors *neighbors, struct targets *targets, struct neighbor *neighbor,
                   const struct packet *packet, const struct address *from);

/* A packet is about to leave for the neighbour. */
void listing_note_sent(struct neighbor *neighbor);

/* Whether either end has a reason to keep the link. */
bool listing_is_wanted(const struct neighbor *neighbor, int64_t now_ns);

#endif
