#include "sim/run/journal.h"

#include <stdlib.h>
#include <string.h>

#include "sim/memory.h"

static void note(struct journal *journal, struct call call)
{
    call.data = call.size > 0 ? memcpy(memory_array(call.size, 1), call.data, call.size) : NULL;
    journal->calls = memory_grow(journal->calls, journal->count, sizeof call);
    journal->calls[journal->count++] = call;
}

bool journal_call(struct journal *journal, struct node *node, const struct call *call,
                  struct action *action)
{
    if (journal->kept) {
        note(journal, *call);
    }
    switch (call->kind) {
    case CALL_POLL:
        return node_poll(node, call->now_ns, action);
    case CALL_RECEIVE:
        node_receive(node, call->data, call->size, &call->path, call->stamp, call->now_ns);
        break;
    case CALL_TRANSMITTED:
        node_transmitted(node, call->token, call->stamp);
        break;
    case CALL_CLOCK_READ:
        node_clock_read(node, &call->clock);
        break;
    case CALL_SET_TIME:
        node_set_time(node, call->time_ns, call->now_ns);
        break;
    case CALL_RESUMED:
        node_resumed(node, &call->clock);
        break;
    }
    return false;
}

void journal_replay(struct journal *journal, struct node *node, const struct journal *from)
{
    for (size_t i = 0; i < from->count; i++) {
        struct action action;
        journal_call(journal, node, &from->calls[i], &action);
    }
}

void journal_copy(struct journal *to, const struct journal *from)
{
    journal_clear(to);
    to->birth = from->birth;
    for (size_t i = 0; i < from->count; i++) {
        note(to, from->calls[i]);
    }
}

void journal_clear(struct journal *journal)
{
    for (size_t i = 0; i < journal->count; i++) {
        free(journal->calls[i].data);
    }
    free(journal->calls);
    journal->calls = NULL;
    journal->count = 0;
}
