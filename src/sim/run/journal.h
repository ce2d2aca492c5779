/*
 * Everything that a node has been told since it was created. A node is a pure function of that, so
 * a replay makes a copy of it, as the snapshot of a virtual machine holds one.
 */
#ifndef SIM_RUN_JOURNAL_H
#define SIM_RUN_JOURNAL_H

#include "node/node.h"

/* The arguments of node_create(). */
struct birth {
    struct node_config config;
    uint64_t seed;
    struct node_memory memory;
    struct clock_reading clock;
};

enum call_kind {
    CALL_POLL,
    CALL_RECEIVE,
    CALL_TRANSMITTED,
    CALL_CLOCK_READ,
    CALL_RESUMED,
    CALL_SET_TIME,
};

/* One call of a function of node.h, with those of the arguments that it takes. */
struct call {
    enum call_kind kind;
    int64_t now_ns;
    struct stamp stamp;
    uint64_t token;
    int64_t time_ns;
    struct clock_reading clock;
    struct path path;
    uint8_t *data;
    size_t size;
};

struct journal {
    bool kept;
    struct birth birth;
    struct call *calls;
    size_t count;
};

/*
 * Makes the call, and notes it if the journal is kept. A poll needs an action, and returns whether
 * it filled that in.
 */
bool journal_call(struct journal *journal, struct node *node, const struct call *call,
                  struct action *action);

/* Makes the calls of another journal, and discards the actions. */
void journal_replay(struct journal *journal, struct node *node, const struct journal *from);

/* Replaces what a journal holds. */
void journal_copy(struct journal *to, const struct journal *from);
void journal_clear(struct journal *journal);

#endif
