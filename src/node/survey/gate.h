/*
 * When a survey's packets may leave. A timing packet that closely follows another packet finds warm
 * caches or a busy queue, and one that is closely followed may be held back to share a frame or an
 * interrupt; either would be read as clock offset. So surveys keep clear of the node's timing
 * packets on both sides. The gate also limits their rate, however many nodes ask.
 */
#ifndef NODE_SURVEY_GATE_H
#define NODE_SURVEY_GATE_H

#include "node/session/budget.h"

struct gate {
    int64_t now_ns;
    int64_t timed_ns; /* when the last timing packet left */
    struct budget packets;
};

void gate_init(struct gate *gate, int64_t now_ns);
void gate_note_time(struct gate *gate, int64_t now_ns);
void gate_note_timing_packet(struct gate *gate, int64_t now_ns);
void gate_note_survey_packet(struct gate *gate, int64_t now_ns);

/* When it is next open, from from_ns on; NS_NEVER if not before that timing packet. */
int64_t gate_opens(const struct gate *gate, int64_t from_ns, int64_t next_timing_ns);

#endif
