#include "node/schedule.h"

#include "base/ns.h"

/* A little over the default interval, so that a node with one link needs no timer of its own. */
static const int64_t longest_gap_ns = 1050 * NS_PER_MS;
/* However much news there is, rounds take only a small part of a core. */
static const int64_t shortest_gap_ns = 20 * NS_PER_MS;

void schedule_init(struct schedule *schedule, int64_t now_ns)
{
    *schedule = (struct schedule){.last_ns = now_ns, .due_ns = now_ns, .updated_ns = now_ns};
}

void schedule_hurry(struct schedule *schedule, int64_t now_ns)
{
    schedule->due_ns =
        ns_min(schedule->due_ns, ns_max(now_ns, schedule->last_ns + shortest_gap_ns));
}

void schedule_at_once(struct schedule *schedule)
{
    schedule->due_ns = schedule->last_ns;
}

/*
 * A round costs as much as a packet. One an interval is enough while the estimate is calm;
 * otherwise up to five let nearly every packet carry a fresh belief.
 */
bool schedule_is_stale(const struct schedule *schedule, int64_t packet_gap_ns, bool calm,
                       int64_t now_ns)
{
    const int64_t gap_ns = calm ? ns_min(packet_gap_ns, NS_PER_S) / 10 * 9 : packet_gap_ns / 5;
    return now_ns - schedule->last_ns >= gap_ns;
}

void schedule_request_clock(struct schedule *schedule)
{
    schedule->clock_requested = true;
}

bool schedule_take_round(struct schedule *schedule)
{
    const bool requested = schedule->clock_requested;
    schedule->clock_requested = false;
    return requested;
}

void schedule_round_done(struct schedule *schedule, int64_t wanted_ns, int64_t now_ns)
{
    schedule->last_ns = now_ns;
    schedule->due_ns = ns_max(ns_min(now_ns + longest_gap_ns, wanted_ns), now_ns + 1);
}

void schedule_update(struct schedule *schedule, bool state_changed, int64_t interval_ns,
                     int64_t now_ns)
{
    const bool due = now_ns - schedule->updated_ns >= interval_ns;
    if (due) {
        /* Rounds jitter. Counting from the round itself would skip each that comes a bit early. */
        schedule->updated_ns = ns_max(schedule->updated_ns + interval_ns, now_ns - interval_ns / 2);
    }
    schedule->update_pending |= due || state_changed;
}

bool schedule_take_update(struct schedule *schedule)
{
    const bool pending = schedule->update_pending;
    schedule->update_pending = false;
    return pending;
}
