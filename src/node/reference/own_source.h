/* This node as a source: a master always, an agent while it anchors a mesh without one. */
#ifndef NODE_REFERENCE_OWN_SOURCE_H
#define NODE_REFERENCE_OWN_SOURCE_H

#include "node/clock/estimate.h"
#include "node/clock/system_clock.h"

struct own_source {
    bool active;
    struct claim claim;  /* without the identity and the sequence number */
    double age_s;        /* its held_s or followed_s, with the fraction */
    double wrong_size_s; /* for how long the size in the claim has been wrong */

    /* An anchor's time and bound; its sigmas date from when it last had a source or followers. */
    struct estimate anchor;
    double adrift_s;
    double first_rate_ppb;
    double first_rate_bound_ppb;
};

/* What a source needs to know of the mesh that follows it. */
struct following {
    bool any; /* a neighbour follows this time */
    struct tally tally;
    int64_t interval_ns;
    double wander_ppb; /* of a typical oscillator */
};

/* Becomes an anchor with this claim, and an estimate to carry on from. */
void own_source_anchor(struct own_source *own, const struct claim *claim,
                       const struct estimate *from);
void own_source_resign(struct own_source *own);

/* How a master fared in the last selection. */
enum master_part {
    MASTER_LEADS,
    MASTER_STANDS_BY,
    MASTER_OUTVOTED,
};

/* Once a round. Brings a master's claim up to date. */
void own_source_serve_master(struct own_source *own, const struct system_clock *clock,
                             const struct following *following, enum master_part part,
                             double elapsed_s);
/* Whether a master's clock has been stepped since then. */
bool own_source_has_stepped(const struct own_source *own, const struct system_clock *clock);

/* Once a round. Advances an anchor's time, and eases its rate to the mean of the mesh's. */
void own_source_serve_anchor(struct own_source *own, const struct following *following,
                             const struct leap_plan *leap, bool unfit, double elapsed_s,
                             int64_t now_ns);

/* This source has won against the rival, by a rule that release 0.1.0 lacks if by_new_rule. */
void own_source_beat(struct own_source *own, const struct claim *rival, bool by_new_rule);

void own_source_leap(struct own_source *own, int64_t step_ns);

#endif
