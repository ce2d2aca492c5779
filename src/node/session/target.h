/* The addresses that are configured or discovered. Each is called until a neighbour stands for it.
 */
#ifndef NODE_SESSION_TARGET_H
#define NODE_SESSION_TARGET_H

#include "node/common/status.h"

enum {
    TARGET_CALLS_KEPT = 4
};

struct target {
    char *label;
    bool resolved;
    struct address address;
    uint64_t id; /* of the node that answered; 0 for none */
    uint64_t calls[TARGET_CALLS_KEPT];
    unsigned call_count;
    int64_t due_ns;
    enum neighbor_state trouble; /* what packets from its address suggest, until trouble_ends_ns */
    int64_t trouble_ends_ns;
};

struct targets {
    struct target *list;
    size_t count;
    int64_t due_ns; /* no target is due before this */
};

/* The others are discovery's. */
static inline bool target_is_configured(const struct target *target)
{
    return target->label[0] != '\0';
}

void targets_finish(struct targets *targets);

/* Entries with the same label and address keep their state. */
int targets_replace(struct targets *targets, const struct node_target *list, size_t count,
                    int64_t now_ns);

/* The target to which the call with this counter went, which can be answered only once. */
struct target *targets_answered(struct targets *targets, uint64_t counter);

/* The first target that reached this node. */
struct target *targets_find(const struct targets *targets, uint64_t id);

/* Calls the targets that reached this node again, from now on. */
void targets_recall(struct targets *targets, uint64_t id, int64_t now_ns);

void targets_note_trouble(struct targets *targets, const struct address *address,
                          enum neighbor_state trouble, int64_t until_ns);

/* This node answered the target's call: it needs no more calls. */
void target_reached(struct target *target, uint64_t id, int64_t now_ns);

/* The call came back to its sender. */
void targets_reached_self(struct targets *targets, struct target *target, uint64_t own_id,
                          int64_t call_again_ns);

/* Forgets who answered, and calls them all. */
void targets_restart(struct targets *targets, int64_t now_ns);

/* A target to call now, with the counter noted and its next call planned; or NULL. */
struct target *targets_call(struct targets *targets, uint64_t counter, int64_t interval_ns,
                            int64_t now_ns);

#endif
