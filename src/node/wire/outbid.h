/*
 * Release 0.1.0 ranks sources by their age, size and day alone. A source that wins by a newer rule
 * therefore advertises more than the truth, so that a mixed mesh does not split. The truth follows
 * in a record that older releases skip, and it is all that the rules here ever see.
 */
#ifndef NODE_WIRE_OUTBID_H
#define NODE_WIRE_OUTBID_H

#include "node/wire/claim.h"
#include "node/wire/codec.h"

enum {
    OUTBID_TRUTH_SIZE = 9
};

/* Raises the bid of a source's own claim until release 0.1.0 prefers it to this beaten rival. */
void outbid_rival(struct claim *own, const struct claim *rival);

/* Once a round, before any rivals are outbid. Drops the parts of the bid that have done their job.
 */
void outbid_lapse(struct claim *own);

/* Whether the advert of this claim says more than the truth. */
bool outbid_is_raised(const struct claim *claim);

/* The claim as its advert gives it. */
struct claim outbid_advertised(const struct claim *claim);

/* The record of the truth. Reading it turns the figures that the advert gave into the bid. */
void outbid_code_truth(struct codec *codec, struct claim *claim);

#endif
