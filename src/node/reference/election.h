/*
 * Which sources to follow. When two time scales meet one wins whole. Every rule here rests on what
 * the sources claim, and on nothing that is one node's own, so that all nodes choose alike.
 */
#ifndef NODE_REFERENCE_ELECTION_H
#define NODE_REFERENCE_ELECTION_H

#include "node/reference/source.h"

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

/* The best anchor that is available; NULL if there is none. */
struct source *election_best_anchor(struct sources *sources);

/*
 * Follows the largest group of masters that agree within their bounds, and marks the others as
 * outvoted. Returns the leader of that group, or NULL, with none followed, if there is no master.
 */
struct source *election_among_masters(struct sources *sources, int64_t now_ns);

#endif
