/* Sorts packets into links and drops the repeats. */
#include "sim/trace/trace.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "base/args.h"
#include "base/ns.h"
#include "sim/memory.h"

struct named_flow {
    const char *sender, *receiver;
    struct flow flow;
    const char *file;
    size_t line;
    size_t rank; /* in order of appearance */
    char names[];
};

static int compare_flows(const void *left, const void *right)
{
    const struct named_flow *a = left;
    const struct named_flow *b = right;
    const int order = strcmp(a->sender, b->sender);
    return order != 0 ? order : strcmp(a->receiver, b->receiver);
}

static struct named_flow *find_flow(const struct trace_builder *builder, const char *sender,
                                    const char *receiver)
{
    const struct named_flow key = {.sender = sender, .receiver = receiver};
    struct named_flow *const *found = tfind(&key, &builder->index, compare_flows);
    return found != NULL ? *found : NULL;
}

void flow_add(struct flow *flow, struct trace_packet packet)
{
    flow->packets = memory_grow(flow->packets, flow->count, sizeof packet);
    flow->packets[flow->count++] = packet;
}

struct trace_packet flow_start(const struct flow *flow)
{
    if (flow->has_start) {
        return flow->start;
    }
    struct trace_packet start = flow->packets[0];
    for (size_t k = 1; k < flow->count; k++) {
        start.rx_ns = ns_min(start.rx_ns, flow->packets[k].rx_ns);
    }
    return start;
}

void trace_add(struct trace_builder *builder, const char *sender, const char *receiver,
               struct trace_packet packet, const char *file, size_t line)
{
    struct named_flow *named = find_flow(builder, sender, receiver);
    if (named == NULL) {
        const size_t sender_size = strlen(sender) + 1;
        const size_t receiver_size = strlen(receiver) + 1;
        named = memory_array(1, sizeof *named + sender_size + receiver_size);
        named->sender = memcpy(named->names, sender, sender_size);
        named->receiver = memcpy(named->names + sender_size, receiver, receiver_size);
        named->file = file;
        named->line = line;
        named->rank = builder->count;
        memory_check(tsearch(named, &builder->index, compare_flows));
        builder->flows = memory_grow(builder->flows, builder->count, sizeof(struct named_flow *));
        builder->flows[builder->count++] = named;
    }
    flow_add(&named->flow, packet);
    builder->packet_count++;
}

const struct trace_packet *trace_latest(const struct trace_builder *builder, const char *sender,
                                        const char *receiver)
{
    const struct named_flow *named = find_flow(builder, sender, receiver);
    return named != NULL ? &named->flow.packets[named->flow.count - 1] : NULL;
}

static int compare_packets(const void *left, const void *right)
{
    const struct trace_packet *a = left;
    const struct trace_packet *b = right;
    if (a->tx_ns != b->tx_ns) {
        return a->tx_ns < b->tx_ns ? -1 : 1;
    }
    return (a->rx_ns > b->rx_ns) - (a->rx_ns < b->rx_ns);
}

/* A packet is known by its transmit stamp. If the network delivered it twice, the first counts. */
static struct flow take_distinct(struct named_flow *named)
{
    struct flow flow = named->flow;
    named->flow = (struct flow){0};
    for (size_t i = 1; i < flow.count; i++) {
        if (compare_packets(&flow.packets[i - 1], &flow.packets[i]) > 0) {
            qsort(flow.packets, flow.count, sizeof *flow.packets, compare_packets);
            break;
        }
    }
    size_t kept = 1;
    size_t conflicts = 0;
    for (size_t i = 1; i < flow.count; i++) {
        if (flow.packets[i].tx_ns != flow.packets[kept - 1].tx_ns) {
            flow.packets[kept++] = flow.packets[i];
        } else {
            conflicts += flow.packets[i].rx_ns != flow.packets[kept - 1].rx_ns;
        }
    }
    if (conflicts > 0) {
        args_error("warning: from %s to %s, %zu row(s) repeat a tx_ns with another rx_ns; the "
                   "earliest arrival counts",
                   named->sender, named->receiver, conflicts);
    }
    flow.count = kept;
    return flow;
}

struct mention {
    const char *name;
    const struct named_flow *flow;
};

static int compare_mentions(const void *left, const void *right)
{
    const struct mention *a = left;
    const struct mention *b = right;
    const int order = strverscmp(a->name, b->name);
    return order != 0 ? order : (a->flow->rank > b->flow->rank) - (a->flow->rank < b->flow->rank);
}

static void list_nodes(const struct trace_builder *builder, struct trace *trace)
{
    const size_t count = 2 * builder->count;
    struct mention *mentions = memory_array(count, sizeof *mentions);
    for (size_t i = 0; i < count; i++) {
        const struct named_flow *flow = builder->flows[i / 2];
        mentions[i] = (struct mention){i % 2 == 0 ? flow->sender : flow->receiver, flow};
    }
    qsort(mentions, count, sizeof *mentions, compare_mentions);
    trace->nodes = memory_array(count, sizeof *trace->nodes);
    for (size_t i = 0; i < count; i++) {
        if (i == 0 || strcmp(mentions[i].name, mentions[i - 1].name) != 0) {
            trace->nodes[trace->node_count++] =
                (struct trace_node){.name = memory_check(strdup(mentions[i].name)),
                                    .file = mentions[i].flow->file,
                                    .line = mentions[i].flow->line};
        }
    }
    free(mentions);
}

static int compare_name_to_node(const void *name, const void *node)
{
    return strverscmp(name, ((const struct trace_node *)node)->name);
}

size_t trace_find(const struct trace *trace, const char *name)
{
    const struct trace_node *node =
        bsearch(name, trace->nodes, trace->node_count, sizeof *node, compare_name_to_node);
    return node != NULL ? (size_t)(node - trace->nodes) : trace->node_count;
}

static int compare_links(const void *left, const void *right)
{
    const struct trace_link *x = left;
    const struct trace_link *y = right;
    return x->a != y->a ? (x->a > y->a) - (x->a < y->a) : (x->b > y->b) - (x->b < y->b);
}

static int compare_nodes(const void *left, const void *right)
{
    return compare_name_to_node(((const struct trace_node *)left)->name, right);
}

void trace_sort(struct trace *trace)
{
    const char **names = memory_array(trace->node_count, sizeof *names);
    for (size_t i = 0; i < trace->node_count; i++) {
        names[i] = trace->nodes[i].name;
    }
    qsort(trace->nodes, trace->node_count, sizeof *trace->nodes, compare_nodes);
    for (size_t k = 0; k < trace->link_count; k++) {
        trace->links[k].a = trace_find(trace, names[trace->links[k].a]);
        trace->links[k].b = trace_find(trace, names[trace->links[k].b]);
    }
    qsort(trace->links, trace->link_count, sizeof *trace->links, compare_links);
    free(names);
}

struct trace trace_build(struct trace_builder *builder)
{
    struct trace trace = {.links = memory_array(builder->count / 2, sizeof *trace.links)};
    list_nodes(builder, &trace);
    for (size_t i = 0; i < builder->count; i++) {
        struct named_flow *there = builder->flows[i];
        struct named_flow *back = find_flow(builder, there->receiver, there->sender);
        const size_t a = trace_find(&trace, there->sender);
        const size_t b = trace_find(&trace, there->receiver);
        if (back == NULL) {
            args_error("warning: %s:%zu: the link from %s to %s is one-way, so its delay cannot be "
                       "told from phase; it is left out",
                       there->file, there->line, there->sender, there->receiver);
        } else if (a < b) {
            trace.links[trace.link_count++] = (struct trace_link){
                .a = a, .b = b, .ab = take_distinct(there), .ba = take_distinct(back)};
        }
    }
    qsort(trace.links, trace.link_count, sizeof *trace.links, compare_links);
    trace_builder_finish(builder);
    return trace;
}

static void free_flow(void *named)
{
    free(((struct named_flow *)named)->flow.packets);
    free(named);
}

void trace_builder_finish(struct trace_builder *builder)
{
    tdestroy(builder->index, free_flow);
    free(builder->flows);
    *builder = (struct trace_builder){0};
}

void trace_link_finish(struct trace_link *link)
{
    free(link->ab.packets);
    free(link->ba.packets);
}

void trace_finish(struct trace *trace)
{
    for (size_t i = 0; i < trace->node_count; i++) {
        free(trace->nodes[i].name);
    }
    for (size_t i = 0; i < trace->link_count; i++) {
        trace_link_finish(&trace->links[i]);
    }
    free(trace->nodes);
    free(trace->links);
    *trace = (struct trace){0};
}
