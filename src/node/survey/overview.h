/* The whole mesh as this node's own surveys found it, in the order in which it is listed. */
#ifndef NODE_SURVEY_OVERVIEW_H
#define NODE_SURVEY_OVERVIEW_H

#include "node/survey/roster.h"
#include "node/survey/rows.h"

struct overview_link {
    const struct member *a, *b; /* a is the one whose name comes first */
    struct link_report report;
};

/* Start from all zeros. The pointers hold until the next overview_take(). */
struct overview {
    struct roster roster;
    uint64_t survey;  /* the latest */
    int64_t taken_ns; /* when that began */
    const struct member **members;
    size_t member_count;
    struct overview_link *links;
    size_t link_count;
};

void overview_finish(struct overview *overview);

/* Takes in the rows of a survey that the node with this identity began at that time. */
void overview_take(struct overview *overview, struct rows rows, uint64_t own_id, uint64_t survey,
                   int64_t began_ns);

bool overview_lists_as_lost(const struct overview *overview, const char *name);

#endif
