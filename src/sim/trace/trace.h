/* A trace: the stamps of packets, sorted into links. */
#ifndef SIM_TRACE_TRACE_H
#define SIM_TRACE_TRACE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* What to ask of someone whose trace has a link with a negative delay. */
#define TRACE_NEGATIVE_DELAY                                                                       \
    "are the columns tx_ns and rx_ns swapped, or do two nodes share a name?"

struct trace_packet {
    int64_t tx_ns; /* on the sender's clock */
    int64_t rx_ns; /* on the receiver's */
};

enum way {
    WAY_FORWARD, /* from a link's first end to its second */
    WAY_BACKWARD
};

/* One direction of a link. In a trace, the packets are in order of tx_ns. */
struct flow {
    struct trace_packet *packets;
    size_t count;
    size_t set_aside; /* further packets, which were late or fitted no clock */
    bool has_start;   /* start holds flow_start() from before the late ones were set aside */
    struct trace_packet start;
};

/* Neither flow is empty. */
struct trace_link {
    size_t a, b;
    struct flow ab, ba;
    /* The noise that was hidden by keeping only quick packets, as a share of the variance left. */
    double extra_variance;
};

struct trace_node {
    char *name;
    const char *file; /* where the name first stands; borrowed */
    size_t line;
    /* For a clock after a restart: the node as the file names it, and this clock's first stamp. */
    const char *restart_of;
    int64_t since_ns;
};

struct trace {
    struct trace_node *nodes;
    size_t node_count;
    struct trace_link *links;
    size_t link_count;
};

/* Collects packets in any order, from any number of files. Start from zeros. */
struct trace_builder {
    void *index; /* for tsearch() */
    struct named_flow **flows;
    size_t count;
    size_t packet_count;
};

void flow_add(struct flow *flow, struct trace_packet packet);

/* The first departure and the first arrival, late packets included. */
struct trace_packet flow_start(const struct flow *flow);

/* file and line are for messages. file must outlive the trace. */
void trace_add(struct trace_builder *builder, const char *sender, const char *receiver,
               struct trace_packet packet, const char *file, size_t line);

/* The packet last added in this direction, or NULL. */
const struct trace_packet *trace_latest(const struct trace_builder *builder, const char *sender,
                                        const char *receiver);

/*
 * Empties the builder into a trace whose order depends on names and stamps alone. A packet counts
 * once, however often it was added. One-way links are left out, with a warning.
 */
struct trace trace_build(struct trace_builder *builder);

/* The node's index, or node_count. */
size_t trace_find(const struct trace *trace, const char *name);

/* Restores the order of nodes and links, after some were added. */
void trace_sort(struct trace *trace);

void trace_link_finish(struct trace_link *link);
void trace_builder_finish(struct trace_builder *builder);
void trace_finish(struct trace *trace);

#endif
