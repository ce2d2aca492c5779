/* What keeps the daemon awake. */
#include "policy/doze.h"

#include "base/ns.h"

/* News comes in runs, such as a burst and the rounds that follow it, which this outlasts. */
#define CALM_NS (8 * NS_PER_S)
/* Neighbours send about one packet for each of ours. Far more would soon fill the socket. */
#define CROWD 32
/* With more neighbours than this, packets share that many wake-ups an interval. */
#define HUB 100
#define HUB_WAKEUPS 40

void doze_disturb(struct doze *doze, int64_t at_ns)
{
    doze->disturbed_ns = ns_max(doze->disturbed_ns, at_ns);
}

void doze_note_arrival(struct doze *doze, enum stamp_kind kind, int64_t now_ns)
{
    /* A user-space stamp cannot wait, and a NIC's clock is best read soon after its stamp. */
    doze->arrivals += doze->arrivals < CROWD ? 1 : 0;
    if (kind != STAMP_SOFTWARE || doze->arrivals == CROWD) {
        doze_disturb(doze, now_ns);
    }
}

void doze_note_action(struct doze *doze, const struct action *action, int64_t now_ns)
{
    bool news = action->kind == ACTION_NOTICE;
    if (action->kind == ACTION_SEND && !action->send.is_survey) {
        /* Unstamped, along a path that was heard from: an answer to a newcomer. */
        news = action->send.token == 0 && action->send.path.interface != 0;
        doze->arrivals = 0;
        doze->unread_sends += doze->unread_sends < CROWD ? 1 : 0;
    }
    if (news) {
        doze_disturb(doze, now_ns);
    }
}

void doze_note_state(struct doze *doze, enum sync_state state)
{
    doze->synchronized = state != STATE_UNSYNCHRONIZED;
}

void doze_note_emptied(struct doze *doze)
{
    doze->unread_sends = 0;
}

bool doze_must_read(const struct doze *doze)
{
    return doze->unread_sends >= CROWD / 3;
}

bool doze_allowed(const struct doze *doze, int64_t now_ns)
{
    return doze->synchronized && now_ns - doze->disturbed_ns > CALM_NS;
}

int64_t doze_shortest_sleep_ns(size_t neighbors, int64_t interval_ns)
{
    return neighbors > HUB ? ns_min(interval_ns, NS_PER_S) / HUB_WAKEUPS : 0;
}
