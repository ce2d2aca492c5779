/* Limits how often something happens, while letting a few happen in a row. */
#ifndef NODE_SESSION_BUDGET_H
#define NODE_SESSION_BUDGET_H

#include <stdbool.h>

#include "base/ns.h"

struct budget {
    int64_t paid_until_ns;
};

/* The first time at which budget_take() would succeed. */
static inline int64_t budget_ready_ns(const struct budget *budget, int64_t cost_ns,
                                      int64_t in_a_row)
{
    return budget->paid_until_ns - (in_a_row - 1) * cost_ns;
}

/* True once in cost_ns in the long run, and up to in_a_row times at once. */
static inline bool budget_take(struct budget *budget, int64_t cost_ns, int64_t in_a_row,
                               int64_t now_ns)
{
    if (now_ns < budget_ready_ns(budget, cost_ns, in_a_row)) {
        return false;
    }
    budget->paid_until_ns = ns_max(budget->paid_until_ns, now_ns) + cost_ns;
    return true;
}

#endif
