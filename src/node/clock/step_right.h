/*
 * When a node may step its clock under step = "first". It may at its first synchronization, and
 * once more for each way in which its time becomes better founded, so that the order in which a
 * lab boots does not matter.
 */
#ifndef NODE_CLOCK_STEP_RIGHT_H
#define NODE_CLOCK_STEP_RIGHT_H

#include "node/wire/packet.h"

/* For this long a time may yet lose to another, which had not been heard of when it was taken. */
enum {
    MESH_PROBATION_S = 60,
    MASTER_PROBATION_S = 10,
};

/* What speaks for a time. */
struct merits {
    bool any; /* it is a time at all */
    bool plausible;
    bool from_master;
    bool utc;
};

/* Why a node has begun to follow another time. */
enum change_cause {
    CHANGE_OTHER,
    CHANGE_OUTVOTED, /* its master was outvoted */
    CHANGE_SET,      /* settime has set the mesh */
};

struct step_right {
    struct merits had;
    int64_t probation_ends_ns; /* it began when the last of them was new */
    bool renewed;
    bool newly_set; /* settime has set the mesh since the last step */
};

struct merits merits_of(const struct claim *reference, bool plausible);

bool step_right_holds(const struct step_right *right, struct merits merits);

/* The clock has been stepped to such a time, or was found to need no step. */
void step_right_use(struct step_right *right, struct merits merits, int64_t now_ns);

/* The node follows another time. */
void step_right_new_reference(struct step_right *right, enum change_cause cause, int64_t now_ns);

/* Free-running time has stood still, as in a suspend, so a probation may be long over. */
void step_right_end_probation(struct step_right *right);

#endif
