#include "node/session/target.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/ns.h"

/* Nodes are often started together, so the first few calls come quickly. */
static const int64_t first_gap_ns = NS_PER_S / 8;
/* First calls leave this far apart, since hundreds at once would overflow socket buffers. */
static const int64_t stagger_ns = NS_PER_MS;

/* The gap between calls doubles at most this often, which is enough to reach any interval. */
enum {
    MOST_DOUBLINGS = 16
};

void targets_finish(struct targets *targets)
{
    for (size_t i = 0; i < targets->count; i++) {
        free(targets->list[i].label);
    }
    free(targets->list);
    *targets = (struct targets){.due_ns = NS_NEVER};
}

static const struct target *find_same(const struct targets *targets,
                                      const struct node_target *entry)
{
    for (size_t i = 0; i < targets->count; i++) {
        const struct target *target = &targets->list[i];
        if (target->resolved && entry->resolved &&
            address_equal(&target->address, &entry->address) &&
            strcmp(target->label, entry->label) == 0) {
            return target;
        }
    }
    return NULL;
}

static bool was_logged_as_self(const struct targets *targets, const char *label)
{
    for (size_t i = 0; i < targets->count; i++) {
        if (targets->list[i].self_logged && strcmp(targets->list[i].label, label) == 0) {
            return true;
        }
    }
    return false;
}

int targets_replace(struct targets *targets, const struct node_target *list, size_t count,
                    int64_t now_ns)
{
    if (count > NODE_MAX_NEIGHBORS) {
        return -E2BIG;
    }
    struct targets fresh = {.list = calloc(count + 1, sizeof *fresh.list), .due_ns = now_ns};
    if (fresh.list == NULL) {
        return -ENOMEM;
    }
    for (; fresh.count < count; fresh.count++) {
        const struct node_target *entry = &list[fresh.count];
        const struct target *same = find_same(targets, entry);
        struct target *target = &fresh.list[fresh.count];
        if (same != NULL) {
            *target = *same;
        } else {
            *target = (struct target){
                .resolved = entry->resolved,
                .address = entry->address,
                .due_ns = entry->resolved ? now_ns + (int64_t)fresh.count * stagger_ns : NS_NEVER,
                .trouble_ends_ns = now_ns,
                .self_logged = was_logged_as_self(targets, entry->label),
            };
        }
        target->label = strdup(entry->label);
        if (target->label == NULL) {
            targets_finish(&fresh);
            return -ENOMEM;
        }
    }
    targets_finish(targets);
    *targets = fresh;
    return 0;
}

struct target *targets_called(struct targets *targets, uint64_t counter, int64_t *sent_ns)
{
    for (size_t i = 0; i < targets->count && counter != 0; i++) {
        struct target *target = &targets->list[i];
        for (size_t call = 0; call < TARGET_CALLS_KEPT; call++) {
            if (target->calls[call].counter == counter) {
                *sent_ns = target->calls[call].sent_ns;
                return target;
            }
        }
    }
    return NULL;
}

struct target *targets_find(const struct targets *targets, uint64_t id)
{
    for (size_t i = 0; i < targets->count; i++) {
        if (targets->list[i].id == id) {
            return &targets->list[i];
        }
    }
    return NULL;
}

struct target *targets_find_at(const struct targets *targets, uint64_t id,
                               const struct address *address)
{
    for (size_t i = 0; i < targets->count; i++) {
        if (targets->list[i].id == id && address_equal(&targets->list[i].address, address)) {
            return &targets->list[i];
        }
    }
    return NULL;
}

void targets_reached(struct targets *targets, struct target *target, uint64_t id,
                     int64_t call_again_ns, int64_t now_ns)
{
    if (id != target->id) {
        target->former_id = target->id;
        target->id = id;
        target->answer_count = 0;
    }
    memset(target->calls, 0, sizeof target->calls);
    target->unanswered = 0;
    target->answer_count++;
    target->trouble_ends_ns = now_ns;
    target->due_ns = call_again_ns;
    targets->due_ns = ns_min(targets->due_ns, call_again_ns);
}

void target_revert(struct target *target)
{
    const uint64_t id = target->former_id;
    target->former_id = target->id;
    target->id = id;
}

bool target_is_silent(const struct target *target)
{
    return target->unanswered > TARGET_CALLS_KEPT;
}

bool target_note_self(struct target *target)
{
    const bool first = !target->self_logged;
    target->self_logged = true;
    return first;
}

void targets_restart(struct targets *targets, int64_t now_ns)
{
    for (size_t i = 0; i < targets->count; i++) {
        struct target *target = &targets->list[i];
        target->id = target->former_id = 0;
        target->unanswered = 0;
        memset(target->calls, 0, sizeof target->calls);
        target->due_ns = target->resolved ? now_ns : NS_NEVER;
    }
    targets->due_ns = now_ns;
}

void targets_recall(struct targets *targets, uint64_t id, int64_t now_ns)
{
    for (size_t i = 0; i < targets->count; i++) {
        if (targets->list[i].id == id && targets->list[i].unanswered == 0) {
            targets->list[i].due_ns = now_ns;
            targets->due_ns = ns_min(targets->due_ns, now_ns);
        }
    }
}

void targets_note_trouble(struct targets *targets, const struct address *address,
                          enum neighbor_state trouble, int64_t until_ns)
{
    for (size_t i = 0; i < targets->count; i++) {
        if (address_equal(&targets->list[i].address, address)) {
            targets->list[i].trouble = trouble;
            targets->list[i].trouble_ends_ns = until_ns;
        }
    }
}

struct target *targets_call(struct targets *targets, uint64_t counter, int64_t interval_ns,
                            int64_t now_ns)
{
    if (targets->due_ns > now_ns) {
        return NULL;
    }
    struct target *called = NULL;
    targets->due_ns = NS_NEVER;
    for (size_t i = 0; i < targets->count; i++) {
        struct target *target = &targets->list[i];
        if (called == NULL && target->due_ns <= now_ns) {
            called = target;
            const unsigned doublings =
                target->unanswered < MOST_DOUBLINGS ? target->unanswered : MOST_DOUBLINGS;
            /* Any faster, and a call would be forgotten before a slow path brings its answer. */
            target->due_ns =
                now_ns + ns_min(first_gap_ns << doublings, ns_max(interval_ns, first_gap_ns));
            target->calls[target->call_count++ % TARGET_CALLS_KEPT] =
                (struct call_made){counter, now_ns};
            target->unanswered++;
        }
        targets->due_ns = ns_min(targets->due_ns, target->due_ns);
    }
    return called;
}
