/*
 * Whether the daemon may sleep through the arrival of packets. The kernel stamps them anyway, and
 * what they say is not used before the node's next round, so in calm times they can wait for
 * that. That halves the wake-ups, which are most of the daemon's cost.
 */
#ifndef POLICY_DOZE_H
#define POLICY_DOZE_H

#include "node/node.h"

/* Start from all zeros. */
struct doze {
    bool synchronized;     /* or in holdover */
    unsigned arrivals;     /* since the last send */
    unsigned unread_sends; /* since the socket was last emptied */
    int64_t disturbed_ns;
};

/* Something happened that may need prompt answers for a while. */
void doze_disturb(struct doze *doze, int64_t at_ns);

void doze_note_arrival(struct doze *doze, enum stamp_kind kind, int64_t now_ns);
void doze_note_action(struct doze *doze, const struct action *action, int64_t now_ns);
void doze_note_state(struct doze *doze, enum sync_state state);
void doze_note_emptied(struct doze *doze);

/* With many neighbours, the socket could fill before the next round. */
bool doze_must_read(const struct doze *doze);
bool doze_allowed(const struct doze *doze, int64_t now_ns);

/*
 * How long a dozing daemon sleeps at least. Packets that share a wake-up leave on warmer caches
 * than their opposites, which biases a link by a fraction of a microsecond; so only a hub, whose
 * wake-ups would cost whole percents of a core, lets them gather.
 */
int64_t doze_shortest_sleep_ns(size_t neighbors, int64_t interval_ns);

#endif
