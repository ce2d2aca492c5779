/* A trace: the stamps of packets, sorted into links. */
#ifndef SIM_TRACE_TRACE_H
#define SIM_TRACE_TRACE_H

#include <stddef.h>
#include <stdint.h>

struct packet {
    int64_t tx_ns; /* on the sender's clock */
    int64_t rx_ns; /* on the receiver's */
};

/* One direction of a link. In a trace, the packets are in order of tx_ns. */
struct flow {
    struct packet *packets;
    size_t count;
};

/* Neither flow is empty. */
struct trace_link {
    size_t a, b;
    struct flow ab, ba;
};

struct trace_node {
    char *name;
    const char *file; /* where the name first stands; borrowed */
    size_t line;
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
};

/* file and line are for messages. file must outlive the trace. */
void trace_add(struct trace_builder *builder, const char *sender, const char *receiver,
               struct packet packet, const char *file, size_t line);

/* The packet last added in this direction, or NULL. */
const struct packet *trace_latest(const struct trace_builder *builder, const char *sender,
                                  const char *receiver);

/*
 * Empties the builder into a trace whose order depends on names and stamps alone. A packet counts
 * once, however often it was added. One-way links are left out, with a warning.
 */
struct trace trace_build(struct trace_builder *builder);

/* The node's index, or node_count. */
size_t trace_find(const struct trace *trace, const char *name);

void trace_builder_finish(struct trace_builder *builder);
void trace_finish(struct trace *trace);

#endif
