/* When rounds run. Most ride on the wake-ups for packets, so that they need no timer. */
#ifndef NODE_SCHEDULE_H
#define NODE_SCHEDULE_H

#include <stdbool.h>
#include <stdint.h>

struct schedule {
    int64_t last_ns;
    int64_t due_ns;
    bool clock_requested; /* a round waits for a reading of the system clock */
    int64_t updated_ns;   /* when the last regular ACTION_UPDATED was due */
    bool update_pending;
};

void schedule_init(struct schedule *schedule, int64_t now_ns);

/* Asks for a round soon, for news that should not wait for the next packet. */
void schedule_hurry(struct schedule *schedule, int64_t now_ns);
/* Asks for one at the next poll. */
void schedule_at_once(struct schedule *schedule);

/* Whether a packet that leaves now, on a link with this gap between packets, needs a round first.
 */
bool schedule_is_stale(const struct schedule *schedule, int64_t packet_gap_ns, bool calm,
                       int64_t now_ns);

/* A round begins by asking for the clock, and runs at the poll after that. */
void schedule_request_clock(struct schedule *schedule);
bool schedule_take_round(struct schedule *schedule);

/* A round has run. The next is due by wanted_ns, and in any case in about a second. */
void schedule_round_done(struct schedule *schedule, int64_t wanted_ns, int64_t now_ns);

/* Plans an ACTION_UPDATED, once an interval and on a new state. */
void schedule_update(struct schedule *schedule, bool state_changed, int64_t interval_ns,
                     int64_t now_ns);
bool schedule_take_update(struct schedule *schedule);

#endif
