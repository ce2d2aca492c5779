/* Puts the table of sources through the rules of ranking.h, and notes how each has fared. */
#ifndef NODE_REFERENCE_SELECTION_H
#define NODE_REFERENCE_SELECTION_H

#include "node/reference/candidacy.h"
#include "node/reference/source.h"

struct selection_input {
    struct contest contest;            /* without its contenders */
    const struct candidacy *candidacy; /* or NULL */
    const struct timemap *followed;    /* the time that this node follows, or NULL */
    int64_t system_ns;
};

struct selection_result {
    const struct source *source; /* NULL if none wins, or the candidacy does */
    bool candidacy_wins;
    bool newly_set; /* see contender_is_newly_set() */
    struct refusal refusal;
};

struct selection_result selection_run(struct sources *sources, const struct selection_input *input,
                                      struct outbox *outbox);

/* Of a master. */
enum master_verdict selection_verdict(const struct source *source);

#endif
