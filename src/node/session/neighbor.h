/* One run of another node, known by its identity and not by its address; and the table of them. */
#ifndef NODE_SESSION_NEIGHBOR_H
#define NODE_SESSION_NEIGHBOR_H

#include "node/common/timeout.h"
#include "node/session/brevity.h"
#include "node/session/link.h"
#include "node/session/pace.h"

/* What the estimate makes of a neighbour. It lives as long as the neighbour, and starts as zeros.
 */
struct edge;

/* What proves packets fresh. */
struct handshake {
    uint64_t survey_counter; /* the highest accepted from it in a survey */
    uint64_t counter;        /* the highest accepted from it */
    uint64_t echo_counter;   /* the highest of ours that it has seen */
    int64_t echoed_ns;       /* when echo_counter last rose */
    int64_t called_ns;       /* when it last called us, which it does while it hears nothing */
};

/* A change of path that the other end has yet to follow. */
struct move {
    bool pending;
    int64_t until_ns;
    uint64_t last_counter; /* of its last packet before the change */
};

struct listing {
    uint64_t displaced_by_call; /* another node answered this call to its address; 0 for none */
    unsigned farewells;         /* packets that are still to tell it that it is no longer listed */
};

/* sessions.c writes the fields that name no other owner. */
struct neighbor {
    uint64_t id;
    size_t slot;
    int64_t created_ns;
    uint64_t forgotten_counter; /* the sessions' at that time */
    bool duplicate_name;
    bool silence_logged;
    int64_t heard_ns;    /* sound data, or an answer to a call */
    int64_t nonsense_ns; /* data with impossible values */
    int64_t timely_ns;   /* a packet that gave no sign of a pause */
    uint64_t received;

    /* From its last data packet. */
    char name[NODE_NAME_SIZE];
    enum node_role role;
    enum algorithm algorithm;
    int64_t interval_ns;
    bool lists_us;
    size_t natural_size;
    struct clock_summary clock;
    struct belief belief;
    int64_t belief_ns; /* when that arrived */

    struct path path;           /* path.c */
    struct move move;           /* path.c */
    bool listed;                /* listing.c: one of our targets leads to it */
    struct listing listing;     /* listing.c */
    struct handshake handshake; /* admit.c */
    struct pace pace;           /* pace.c */
    union {                     /* estimate/ */
        const struct edge *edge;
        struct edge *writable_edge; /* only for neighbor_edge() and the table */
    };
    struct link link;       /* link.c */
    struct brevity brevity; /* brevity.c */
};

/* The fields that every packet searches are kept together, away from the large neighbours. */
struct neighbor_slot {
    uint64_t id;
    int64_t due_ns;
    struct neighbor *neighbor; /* NULL if free */
};

struct neighbors {
    struct neighbor_slot *slots;
    size_t slot_count;
    size_t count;
    size_t edge_size;
};

/* The neighbours of a const table are const. */
/* NOLINTBEGIN(bugprone-macro-parentheses): name is declared here */
#define NEIGHBOR_POINTER(table)                                                                    \
    __typeof__(_Generic((table), const struct neighbors *: (const struct neighbor *)0, default: (struct neighbor *)0))
#define FOR_EACH_NEIGHBOR(name, table)                                                             \
    for (NEIGHBOR_POINTER(table) name = neighbors_from(table, 0); (name) != NULL;                  \
         (name) = neighbors_from(table, (name)->slot + 1))
/* NOLINTEND(bugprone-macro-parentheses) */

/* The only way to write an edge, so that a const neighbour has a const one. */
static inline struct edge *neighbor_edge(struct neighbor *neighbor)
{
    return neighbor->writable_edge;
}

/* The first neighbour in this slot or a later one. */
static inline struct neighbor *neighbors_from(const struct neighbors *table, size_t slot)
{
    for (; slot < table->slot_count; slot++) {
        if (table->slots[slot].neighbor != NULL) {
            return table->slots[slot].neighbor;
        }
    }
    return NULL;
}

/* The unit of time limits on what needs packets both ways, where the slower end sets the pace. */
static inline int64_t neighbor_timeout_unit_ns(const struct neighbor *neighbor,
                                               int64_t own_interval_ns)
{
    return timeout_unit_ns(ns_max(neighbor->interval_ns, own_interval_ns));
}

void neighbors_finish(struct neighbors *table);
struct neighbor *neighbors_find(const struct neighbors *table, uint64_t id);
/* NULL if the table is full or memory is short. */
struct neighbor *neighbors_add(struct neighbors *table, uint64_t id, int64_t interval_ns,
                               int64_t now_ns);
void neighbors_remove(struct neighbors *table, struct neighbor *neighbor);
/* The slot whose packet is due first; NULL if there is none. */
struct neighbor_slot *neighbors_next_due(const struct neighbors *table);

/* Whether at_ns is within the last few of its intervals; more of them if it loses packets. */
bool neighbor_lately(const struct neighbor *neighbor, int64_t at_ns, int64_t now_ns);
bool neighbor_is_silent(const struct neighbor *neighbor, int64_t now_ns);
/* Whether it has stopped echoing our packets. */
bool neighbor_is_deaf(const struct neighbor *neighbor, int64_t own_interval_ns, int64_t now_ns);

#endif
