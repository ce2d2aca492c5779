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
    bool partial;     /* it did not get everywhere, so nodes that are well may be missing */
    const struct member **members;
    size_t member_count;
    struct overview_link *links;
    size_t link_count;
};

void overview_finish(struct overview *overview);

/* One of this node's own surveys, once it has ended. */
struct survey_result {
    uint64_t survey;
    int64_t began_ns;
    bool has_gap;
    struct rows rows;
};

void overview_take(struct overview *overview, const struct survey_result *result, uint64_t own_id);

bool overview_lists_as_lost(const struct overview *overview, const char *name);

#endif
