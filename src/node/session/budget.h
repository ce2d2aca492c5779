/* Limits how often something happens, while letting a few happen in a row. */
#ifndef NODE_SESSION_BUDGET_H
#define NODE_SESSION_BUDGET_H

#include <stdbool.h>

#include "base/ns.h"

struct budget {
    int64_t paid_until_ns;
};

/* True once in cost_ns in the long run, and up to in_a_row times at once. */
static inline bool budget_take(struct budget *budget, int64_t cost_ns, int64_t in_a_row,
                               int64_t now_ns)
{
    const int64_t paid_until_ns = ns_max(budget->paid_until_ns, now_ns) + cost_ns;
    if (paid_until_ns - now_ns > in_a_row * cost_ns) {
        return false;
    }
    budget->paid_until_ns = paid_until_ns;
    return true;
}

#endif
