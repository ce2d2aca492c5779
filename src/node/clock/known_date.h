/*
 * The date that a node knows time to have reached: from its state file at first, and then from the
 * time that it keeps. It also decides which date goes back into that file.
 */
#ifndef NODE_CLOCK_KNOWN_DATE_H
#define NODE_CLOCK_KNOWN_DATE_H

#include "node/common/outbox.h"
#include "node/wire/packet.h"

/* A date this far ahead of clocks that look right is more likely to be the wrong one. */
enum {
    FAR_AHEAD_DAYS = 365
};

struct known_date {
    bool known;
    bool from_file;
    struct timemap time;
    int64_t stored_ns; /* for the state file; 0 for none */
    bool boots_behind;
    uint16_t times_set; /* the highest number of a settime that this node has followed */
};

/* Whether a running computer that shows this time is likely to be right about the year. */
bool date_is_plausible(int64_t ns);

/* Takes the stored date, unless it is absurd. */
void known_date_init(struct known_date *date, const struct node_memory *memory,
                     const struct clock_reading *clock, struct outbox *outbox);

/* The time that a node has settled on. */
struct kept_time {
    const struct claim *reference;
    struct timemap time;
    int64_t steady_ns; /* since it last jumped */
    bool clock_refuses;
};

/* Once a round, while the estimate is fully trusted. */
void known_date_update(struct known_date *date, const struct kept_time *kept,
                       const struct clock_reading *clock);

/* The user says that it is wrong. */
void known_date_forget(struct known_date *date);

/* How far a time is behind the known date; 0 if it is not, or if no date is known. */
int64_t known_date_lead_ns(const struct known_date *date, int64_t time_ns, int64_t now_ns);

#endif
