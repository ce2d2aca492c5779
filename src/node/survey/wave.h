/*
 * One survey on its way through this node. The neighbour whose query comes first is the parent.
 * The node queries its other neighbours, the branches, adds their rows to its own, and
 * hands all of them to the parent a packet at a time. A query names the offset that it wants, so it
 * also acknowledges what came before, and repeating it mends a loss in either direction.
 */
#ifndef NODE_SURVEY_WAVE_H
#define NODE_SURVEY_WAVE_H

#include "node/survey/message.h"

enum {
    WAVE_MAX_BYTES = 512 * 1024, /* of rows; those of links may fill a third of it */
    /*
     * A branch fails after this long without a word. That outlasts a Wi-Fi station's sleep, and a
     * node that has just died delays the survey by no more.
     */
    WAVE_PATIENCE_MS = 1200,
};

struct wave;

/* `query` came from the parent, which is 0 on the node that asks. NULL if memory is short. */
struct wave *wave_create(const struct survey_message *query, uint64_t parent, int64_t now_ns);
void wave_destroy(struct wave *wave);

/* Before anything else: a neighbour to query. */
void wave_add_branch(struct wave *wave, uint64_t id, int64_t now_ns);

/* A query or a report of this survey, from any neighbour. */
void wave_receive(struct wave *wave, const struct survey_message *message, uint64_t from,
                  int64_t now_ns);

/* When wave_next() has something to do, or it awaits completion. */
int64_t wave_deadline(const struct wave *wave);

/* The message that is due first, if any, and for whom. Its rows point into the wave. */
bool wave_next(struct wave *wave, int64_t now_ns, struct survey_message *message, uint64_t *to);

/* Whether every branch has finished or failed, so that it lacks only the rows on neighbours. */
bool wave_awaits_completion(const struct wave *wave);

/* Whether that neighbour has taken part, and so speaks for itself. */
bool wave_reached(const struct wave *wave, uint64_t id);

/* Whole rows. Those beyond the limits are dropped, and unless they are links that leaves a gap. */
void wave_add_rows(struct wave *wave, struct rows rows);

/* After the last row. */
void wave_complete(struct wave *wave);

struct wave_summary {
    uint64_t survey;
    int64_t began_ns;
    int64_t expires_ns;
    bool own;       /* this node asks */
    bool delivered; /* all rows have left, and it is kept only to answer repeated queries */
    bool has_gap;   /* rows are missing: a branch broke off, or time or room ran out */
    struct rows rows;
};

struct wave_summary wave_summary(const struct wave *wave);

#endif
