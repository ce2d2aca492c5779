#include "node/session/neighbor.h"

#include <assert.h>
#include <stdlib.h>

static void free_neighbor(struct neighbor *neighbor)
{
    if (neighbor != NULL) {
        free(neighbor->writable_edge);
        free(neighbor);
    }
}

void neighbors_finish(struct neighbors *table)
{
    for (size_t i = 0; i < table->slot_count; i++) {
        free_neighbor(table->slots[i].neighbor);
    }
    free(table->slots);
    *table = (struct neighbors){.edge_size = table->edge_size};
}

struct neighbor *neighbors_find(const struct neighbors *table, uint64_t id)
{
    for (size_t i = 0; i < table->slot_count; i++) {
        if (table->slots[i].id == id) {
            return table->slots[i].neighbor;
        }
    }
    return NULL;
}

static struct neighbor_slot *free_slot(struct neighbors *table)
{
    for (size_t i = 0; i < table->slot_count; i++) {
        if (table->slots[i].neighbor == NULL) {
            return &table->slots[i];
        }
    }
    if (table->slot_count == NODE_MAX_NEIGHBORS) {
        return NULL;
    }
    struct neighbor_slot *slots = realloc(table->slots, (table->slot_count + 1) * sizeof *slots);
    if (slots == NULL) {
        return NULL;
    }
    table->slots = slots;
    slots[table->slot_count] = (struct neighbor_slot){.due_ns = NS_NEVER};
    return &slots[table->slot_count++];
}

struct neighbor *neighbors_add(struct neighbors *table, uint64_t id, int64_t interval_ns,
                               int64_t now_ns)
{
    assert(id != 0 && table->edge_size > 0);
    struct neighbor_slot *slot = free_slot(table);
    struct neighbor *neighbor = slot != NULL ? malloc(sizeof *neighbor) : NULL;
    struct edge *edge = neighbor != NULL ? calloc(1, table->edge_size) : NULL;
    if (edge == NULL) {
        free(neighbor);
        return NULL;
    }
    const int64_t long_ago_ns = now_ns - 365 * NS_PER_DAY;
    *neighbor = (struct neighbor){
        .id = id,
        .slot = (size_t)(slot - table->slots),
        .interval_ns = interval_ns,
        .created_ns = now_ns,
        .heard_ns = now_ns,
        .handshake = {.echoed_ns = now_ns, .called_ns = long_ago_ns},
        .writable_edge = edge,
        .nonsense_ns = long_ago_ns,
    };
    link_init(&neighbor->link);
    *slot = (struct neighbor_slot){id, NS_NEVER, neighbor};
    table->count++;
    return neighbor;
}

void neighbors_remove(struct neighbors *table, struct neighbor *neighbor)
{
    assert(table->count > 0 && table->slots[neighbor->slot].neighbor == neighbor);
    table->slots[neighbor->slot] = (struct neighbor_slot){.due_ns = NS_NEVER};
    table->count--;
    free_neighbor(neighbor);
}

struct neighbor_slot *neighbors_next_due(const struct neighbors *table)
{
    struct neighbor_slot *first = NULL;
    int64_t due_ns = NS_NEVER;
    for (size_t i = 0; i < table->slot_count; i++) {
        if (table->slots[i].due_ns < due_ns) {
            first = &table->slots[i];
            due_ns = first->due_ns;
        }
    }
    return first;
}

bool neighbor_lately(const struct neighbor *neighbor, int64_t at_ns, int64_t now_ns)
{
    return ns_sub(now_ns, at_ns) <
           neighbor->link.loss.silent_after * timeout_unit_ns(neighbor->interval_ns);
}

bool neighbor_is_deaf(const struct neighbor *neighbor, int64_t own_interval_ns, int64_t now_ns)
{
    /* An echo takes a packet each way. */
    return now_ns - neighbor->handshake.echoed_ns >
           (neighbor->link.loss.silent_after + 2) *
               neighbor_timeout_unit_ns(neighbor, own_interval_ns);
}

bool neighbor_is_silent(const struct neighbor *neighbor, int64_t now_ns)
{
    return !neighbor_lately(neighbor, neighbor->heard_ns, now_ns);
}
