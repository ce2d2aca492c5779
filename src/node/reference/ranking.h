/*
 * Which of two sources is the better. Every rule rests on what the sources claim, and on nothing
 * that is one node's own, so that all nodes choose alike.
 */
#ifndef NODE_REFERENCE_RANKING_H
#define NODE_REFERENCE_RANKING_H

#include "node/wire/packet.h"

/* A mesh without a master counts as established once others have followed its time this long. */
enum {
    ESTABLISHED_AFTER_S = 8
};

/* Whether a node may set its clock by this source. */
bool claim_is_established(const struct claim *claim);

/* Whether a date is one that a running computer is likely to be right about. */
bool day_is_plausible(int64_t day);

/* Positive if a outranks b, negative if b outranks a. Identities, which break ties, are left out.
 */
int claim_compare(const struct claim *a, const struct claim *b);

#endif
