/* One run of another node, known by its identity and not by its address; and the table of them. */
#ifndef NODE_SESSION_NEIGHBOR_H
#define NODE_SESSION_NEIGHBOR_H

#include "base/random.h"
#include "node/session/link.h"

/* What the last update of the mesh made of a neighbour. */
struct standing {
    bool measured; /* heard lately, over a link with an estimate */
    struct link_estimate link;
    struct timemap guide; /* its guide, as a function of our free-running time */
    double belief_age_s;  /* since it made that guide */
    bool on_scale;        /* it follows a source that we follow */
    bool nearer;          /* it is on our route to one of the nearest of those */
    bool parent;          /* and the guide takes it in */
    bool conflicting;     /* it would be a parent, but contradicts the other parents */
    bool unstable;
    double offset_ns; /* its estimate less ours */
    struct link_view view;
    struct gaussian intrinsic; /* its message to our correction */
    double phase_precision;    /* what it adds to ours, by BP's rule for the phase alone */
};

struct neighbor {
    uint64_t id;
    size_t slot;
    struct path path;
    char name[NODE_NAME_SIZE];
    enum node_role role;
    enum algorithm algorithm;
    int64_t interval_ns;
    bool listed;   /* in our configuration */
    bool lists_us; /* we are in its */
    bool duplicate_name;
    bool missed; /* its silence is in the log */

    uint64_t counter;      /* the highest accepted from it */
    uint64_t echo_counter; /* the highest of ours that it has seen */
    int64_t created_ns;
    int64_t heard_ns;  /* sound data, or an answer to a call */
    int64_t echoed_ns; /* when echo_counter last rose */
    int64_t called_ns; /* when it last called us, which it does while it hears nothing */
    int64_t nonsense_ns;
    uint64_t received;
    size_t natural_size;
    unsigned burst; /* packets left at the fast rate */
    int64_t gap_ns; /* between packets, on its way back up to the interval */

    int64_t jitter_ns; /* by which the next packet is put off */

    struct belief belief;
    int64_t belief_ns; /* when that arrived */
    struct link_view view_sent;
    struct standing standing;
    bool named_unstable; /* in the log */
    bool outvoted;
    unsigned strikes; /* rounds in a row that spoke for changing that */

    struct link link;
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
};

/* NOLINTBEGIN(bugprone-macro-parentheses): name is declared here */
#define FOR_EACH_NEIGHBOR(name, table)                                                             \
    for (struct neighbor *name = neighbors_from(table, 0); (name) != NULL;                         \
         (name) = neighbors_from(table, (name)->slot + 1))
/* NOLINTEND(bugprone-macro-parentheses) */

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

/* The unit of every time limit: the interval, but no shorter than a busy machine can keep. */
static inline int64_t patience_ns(int64_t interval_ns)
{
    return ns_max(interval_ns, NS_PER_S / 2);
}

/* The same for what needs packets both ways, where the slower end sets the pace. */
static inline int64_t neighbor_patience_ns(const struct neighbor *neighbor, int64_t own_interval_ns)
{
    return patience_ns(ns_max(neighbor->interval_ns, own_interval_ns));
}

void neighbors_finish(struct neighbors *table);
struct neighbor *neighbors_find(const struct neighbors *table, uint64_t id);
/* NULL if the table is full or memory is short. */
struct neighbor *neighbors_add(struct neighbors *table, uint64_t id, int64_t interval_ns,
                               int64_t now_ns);
void neighbors_remove(struct neighbors *table, struct neighbor *neighbor);
/* The slot whose packet is due first; NULL if there is none. */
struct neighbor_slot *neighbors_next_due(const struct neighbors *table);

/* Whether at_ns is within the last few of the neighbour's intervals. */
bool neighbor_lately(const struct neighbor *neighbor, int64_t at_ns, int64_t now_ns);
bool neighbor_is_silent(const struct neighbor *neighbor, int64_t now_ns);
/* Whether we have set the link aside. */
bool neighbor_is_accused(const struct neighbor *neighbor);
/* Whether either end has set the link aside. */
bool neighbor_is_suspect(const struct neighbor *neighbor);

#endif
