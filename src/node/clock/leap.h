/*
 * Network time is UTC as the kernel keeps it, so a leap second is a step of one second at
 * midnight. Each node that was warned makes that step itself. Packets and clock readings from the
 * other side of it are a second off for a while, and are folded back.
 */
#ifndef NODE_CLOCK_LEAP_H
#define NODE_CLOCK_LEAP_H

#include "infer/timemap.h"
#include "node/common/types.h"

struct leap_plan {
    enum leap pending;
    int tai_offset_s;
    bool scheduled; /* at_ns means something: the leap is pending, or was a short while ago */
    int64_t at_ns;  /* free-running time */
};

/*
 * The kernel leaps at its first tick after its own midnight, and only if its flag is still set. A
 * clock that is within a second of network time has done so within this window round the leap.
 */
#define LEAP_CLOCK_WINDOW_NS (2 * NS_PER_S)

/* Whether a leap comes within LEAP_CLOCK_WINDOW_NS, or came within window_ns. */
bool leap_is_near(const struct leap_plan *plan, int64_t window_ns, int64_t now_ns);

/* Takes the reference's word, unless the leap is so near that the word may be out of date. */
void leap_hear(struct leap_plan *plan, enum leap leap, int tai_offset_s, struct timemap time,
               int64_t window_ns);

/* The step to make in network time now; mostly 0. */
int64_t leap_take(struct leap_plan *plan, int64_t now_ns);

/* The whole second by which difference_ns is off because of a leap within window_ns; mostly 0. */
int64_t leap_fold(const struct leap_plan *plan, double difference_ns, int64_t window_ns,
                  int64_t now_ns);

#endif
