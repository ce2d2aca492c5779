/*
 * When the packets of one link leave. Each link has a timer of its own with a random phase: a
 * packet sent in reply or in a batch would find warmer caches or a fuller queue than its opposite,
 * and the difference would be read as clock offset.
 */
#ifndef NODE_SESSION_PACE_H
#define NODE_SESSION_PACE_H

#include <stdbool.h>
#include <stdint.h>

#include "base/random.h"

enum {
    /* A new link sends this many quick packets, which start its filter even if some are lost. */
    BURST_NEW_LINK = 16,
    /* A link that was silent sends only this many, since its filter still has an estimate. */
    BURST_REVIVED_LINK = 4,
    /* News is sent in this many quick packets, so that it gets through a lossy link. */
    BURST_NEWS = 6,
};

struct pace {
    unsigned burst;    /* packets left at the fast rate */
    int64_t gap_ns;    /* between packets, on its way back up to the interval */
    int64_t jitter_ns; /* by which the next packet is put off */
    bool interposed;   /* the next packet is an extra one, */
    int64_t resume_ns; /* and the one after it is due at this time */
};

/* These take the time at which the next packet was due, and return the time at which it now is. */
int64_t pace_burst(struct pace *pace, unsigned packets, int64_t due_ns, int64_t interval_ns,
                   struct random *random, int64_t now_ns);
int64_t pace_advance(struct pace *pace, int64_t due_ns, int64_t interval_ns, struct random *random,
                     int64_t now_ns);
int64_t pace_interpose(struct pace *pace, int64_t due_ns, int64_t now_ns);

/* The interposed packet leaves now. Returns the time at which the next is due. */
int64_t pace_resume(struct pace *pace, int64_t now_ns);

#endif
