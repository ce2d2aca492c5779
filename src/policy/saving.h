/* When to write the state file: soon enough to survive a power cut, and seldom enough for a card.
 */
#ifndef POLICY_SAVING_H
#define POLICY_SAVING_H

#include "node/common/types.h"

/* Start from all zeros, and set saved to what the file holds. */
struct saving {
    struct node_memory saved;
    bool attempted;
    int64_t attempted_ns;
};

/* False for a cold start, which must not replace a file; a date found wrong must leave it. */
bool saving_is_worthwhile(const struct saving *saving, const struct node_memory *memory);

/* Whether to write this memory now. If so, it counts as written. */
bool saving_take_turn(struct saving *saving, const struct node_memory *memory, int64_t now_ns);

#endif
