#include "node/survey/gate.h"

#include "base/ns.h"

/*
 * A survey's packet stays this far from a timing packet. That is longer than a full packet takes on
 * slow Wi-Fi, and than an idle core takes to go back to sleep.
 */
static const int64_t clearance_ns = 5 * NS_PER_MS;
/* A node sends one survey packet in this time on average, which is a thousand a second. */
static const int64_t packet_cost_ns = NS_PER_MS;
/* After a rest, this many survey packets may leave at once. */
static const int64_t burst_packets = 8;

void gate_init(struct gate *gate, int64_t now_ns)
{
    *gate = (struct gate){.now_ns = now_ns, .timed_ns = now_ns, .packets = {now_ns}};
}

void gate_note_time(struct gate *gate, int64_t now_ns)
{
    gate->now_ns = now_ns;
}

void gate_note_timing_packet(struct gate *gate, int64_t now_ns)
{
    gate->timed_ns = now_ns;
}

void gate_note_survey_packet(struct gate *gate, int64_t now_ns)
{
    budget_take(&gate->packets, packet_cost_ns, burst_packets, now_ns);
}

int64_t gate_opens(const struct gate *gate, int64_t from_ns, int64_t next_timing_ns)
{
    /* On a hub, whose timing packets are close together, the middle half of each gap stays open. */
    const int64_t gap_ns =
        ns_min(next_timing_ns, gate->timed_ns + 4 * clearance_ns) - gate->timed_ns;
    const int64_t margin_ns = ns_max(gap_ns / 4, 0);
    const int64_t affordable_ns = budget_ready_ns(&gate->packets, packet_cost_ns, burst_packets);
    const int64_t at_ns =
        ns_max(ns_max(from_ns, gate->now_ns), ns_max(affordable_ns, gate->timed_ns + margin_ns));
    return at_ns <= next_timing_ns - margin_ns ? at_ns : NS_NEVER;
}
