/* This node as a source: a master always, an agent while it anchors a mesh without one. */
#ifndef NODE_REFERENCE_OWN_SOURCE_H
#define NODE_REFERENCE_OWN_SOURCE_H

#include "node/clock/oscillator.h"
#include "node/wire/packet.h"

/* The virtual clock. */
struct estimate {
    struct timemap time;
    double sigma_ns;
    double rate_sigma_ppb;
    double bound_ns;
    double rate_bound_ppb;
};

struct office {
    bool held;
    bool leads; /* this node follows itself */
    struct claim claim;
    double age_s;
    double missized_s; /* for how long the size in the claim has been wrong */

    /* An anchor's time and bound; the sigmas are from when it last had something to go by. */
    struct estimate anchor;
    double adrift_s;
    double first_rate_ppb;
    double first_doubt_ppb;
};

/* What the office needs to know of the mesh that follows it. */
struct following {
    bool any; /* a neighbour follows this time */
    struct tally tally;
    int64_t interval_ns;
    double wander_ppb; /* of a typical oscillator */
};

/* Takes office with a claim, and an estimate to carry on from. */
void office_take(struct office *office, const struct claim *claim, const struct estimate *from);

/* Updates the age and the size in the claim. */
void office_age(struct office *office, const struct following *following, double elapsed_s);

/* Advances an anchor's time, and eases its rate to the mean that the tally asks for. */
void office_steer(struct office *office, const struct following *following, int64_t now_ns);

/* One node's entry in the tally, given the anchor's steer that its estimate goes with. */
struct tally tally_of(struct rate_belief prior, double rate_ppb, double steer_ppb, unsigned hops);
struct tally tally_merge(struct tally a, struct tally b);

#endif
