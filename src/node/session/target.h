/*
 * The addresses that are configured or discovered. Each is called until somebody answers, and now
 * and then after that: an address may pass to another node, or become the quicker way to this one.
 */
#ifndef NODE_SESSION_TARGET_H
#define NODE_SESSION_TARGET_H

#include "node/common/status.h"

enum {
    TARGET_CALLS_KEPT = 4
};

struct call_made {
    uint64_t counter;
    int64_t sent_ns;
};

struct target {
    char *label;
    bool resolved;
    struct address address;
    uint64_t id;        /* of the node that answered; 0 for none */
    uint64_t former_id; /* of the one that answered before it */
    bool self_logged;
    struct call_made calls[TARGET_CALLS_KEPT];
    unsigned call_count;
    unsigned unanswered; /* calls since the last answer */
    unsigned answer_count;
    int64_t due_ns;
    enum neighbor_state trouble; /* what packets from its address suggest, until trouble_ends_ns */
    int64_t trouble_ends_ns;
};

struct targets {
    struct target *list;
    size_t count;
    int64_t due_ns; /* no target is due before this */
};

/* A target that is not configured was found by discovery. */
static inline bool target_is_configured(const struct target *target)
{
    return target->label[0] != '\0';
}

void targets_finish(struct targets *targets);

/* Entries with the same label and address keep their state. */
int targets_replace(struct targets *targets, const struct node_target *list, size_t count,
                    int64_t now_ns);

/* The target to which the call with this counter went, and when. NULL if it has had its answer. */
struct target *targets_called(struct targets *targets, uint64_t counter, int64_t *sent_ns);

/* The first target that reached this node. */
struct target *targets_find(const struct targets *targets, uint64_t id);

/* The first that reached this node at this address. */
struct target *targets_find_at(const struct targets *targets, uint64_t id,
                               const struct address *address);

/* Calls the targets that reached this node again, from now on. */
void targets_recall(struct targets *targets, uint64_t id, int64_t now_ns);

void targets_note_trouble(struct targets *targets, const struct address *address,
                          enum neighbor_state trouble, int64_t until_ns);

/* The node with this identity has answered the target's call. */
void targets_reached(struct targets *targets, struct target *target, uint64_t id,
                     int64_t call_again_ns, int64_t now_ns);

/* The node that answered before is still there. */
void target_revert(struct target *target);

/* Whether so many calls have had no answer that the last answer is out of date. */
bool target_is_silent(const struct target *target);

/* True the first time for each label: a name of this node may go round several addresses. */
bool target_note_self(struct target *target);

/* Forgets who answered, and calls them all. */
void targets_restart(struct targets *targets, int64_t now_ns);

/* A target to call now, with the counter noted and its next call planned; or NULL. */
struct target *targets_call(struct targets *targets, uint64_t counter, int64_t interval_ns,
                            int64_t now_ns);

#endif
