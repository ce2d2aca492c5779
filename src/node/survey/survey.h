/*
 * How any node learns of every node. Nothing is sent until someone asks. Then a query spreads from
 * neighbour to neighbour, and rows about each node and link come back along the tree that it made.
 * All of it travels in packets of its own, which carry no stamps and leave timing packets as they
 * are.
 */
#ifndef NODE_SURVEY_SURVEY_H
#define NODE_SURVEY_SURVEY_H

#include "node/survey/gate.h"
#include "node/survey/overview.h"
#include "node/survey/wave.h"

enum {
    SURVEY_MAX_WAVES = 64 /* under way at once; a further one has to repeat its query */
};

struct survey {
    uint64_t id; /* this node's */
    int64_t started_ns;
    uint64_t begun; /* surveys of its own */

    struct wave *waves[SURVEY_MAX_WAVES]; /* the first place is kept for its own */
    int64_t due_ns;                       /* the first of their deadlines */
    int64_t tidy_ns;                      /* when one may have expired */
    int64_t tidied_ns;                    /* the last round */
    struct gate gate;

    /* Its neighbours, past and present. It names those it misses in everyone's surveys. */
    struct roster acquaintances;

    struct overview overview;
    int64_t fresh_until_ns;
};

void survey_init(struct survey *survey, uint64_t id, int64_t now_ns);
void survey_finish(struct survey *survey);

/* Once a round: frees what has expired, and notices a change of the node's identity. */
void survey_tidy(struct survey *survey, uint64_t id, int64_t now_ns);

/* For a neighbour that is silent, before it is forgotten. */
void survey_note_silent(struct survey *survey, const struct neighbor_status *neighbor,
                        bool replaced, int64_t now_ns);

/* NULL if it is too old to show. */
const struct overview *survey_overview(const struct survey *survey, int64_t now_ns);

/*
 * These two may start a wave, and then return it for the caller to add branches and itself.
 * `dismissed` is the name of a lost node for the whole mesh to stop listing; if it is empty, a
 * survey that is already under way will do.
 */
struct wave *survey_begin(struct survey *survey, const char *dismissed, int64_t now_ns);
struct wave *survey_receive(struct survey *survey, const struct survey_message *message,
                            uint64_t from, int64_t now_ns);

/* A new wave's first row, so that a survey which runs out of time still has the nearest nodes. */
void survey_add_self(const struct survey *survey, struct wave *wave, struct member_report self,
                     int64_t now_ns);

/* A wave whose branches have all ended, or NULL. Add each neighbour, and then complete it. */
struct wave *survey_wave_to_complete(struct survey *survey);
void survey_add_neighbor(struct survey *survey, struct wave *wave,
                         const struct neighbor_status *neighbor, bool replaced, int64_t now_ns);
void survey_complete(struct survey *survey, struct wave *wave, int64_t now_ns);

/* The next message to send. The caller has seen that the gate is open. */
bool survey_next(struct survey *survey, int64_t now_ns, struct survey_message *message,
                 uint64_t *to);

#endif
