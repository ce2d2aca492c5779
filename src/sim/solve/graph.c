/* Builds factor graphs, searches them, and applies their precision matrix. */
#include "sim/solve/graph.h"

#include <stdlib.h>
#include <string.h>

#include "sim/memory.h"

void graph_init(struct graph *graph, size_t node_count, const struct graph_edge *edges,
                size_t count)
{
    struct graph_node *nodes = memory_array(node_count, sizeof *nodes);
    *graph = (struct graph){
        .nodes = nodes,
        .node_count = node_count,
        .arcs = memory_array(2 * count, sizeof *graph->arcs),
        .link_arcs = memory_array(count, sizeof *graph->link_arcs),
        .link_count = count,
        .order = memory_array(node_count, sizeof *graph->order),
    };
    for (size_t link = 0; link < count; link++) {
        nodes[edges[link].a].end_arc++;
        nodes[edges[link].b].end_arc++;
    }
    for (size_t i = 0, first = 0; i < node_count; i++) {
        const size_t degree = nodes[i].end_arc;
        nodes[i].first_arc = nodes[i].end_arc = first;
        first += degree;
    }
    for (size_t link = 0; link < count; link++) {
        const size_t at_a = nodes[edges[link].a].end_arc++;
        const size_t at_b = nodes[edges[link].b].end_arc++;
        graph->arcs[at_a] = (struct graph_arc){.peer = edges[link].b, .reverse = at_b};
        graph->arcs[at_b] = (struct graph_arc){.peer = edges[link].a, .reverse = at_a};
        graph->link_arcs[link] = at_a;
    }
}

void graph_init_copy(struct graph *copy, const struct graph *graph, const bool *keep)
{
    struct graph_edge *edges = memory_array(graph->link_count, sizeof *edges);
    size_t count = 0;
    for (size_t link = 0; link < graph->link_count; link++) {
        if (keep == NULL || keep[link]) {
            edges[count++] = graph_edge(graph, link);
        }
    }
    graph_init(copy, graph->node_count, edges, count);
    free(edges);
    for (size_t link = 0, kept = 0; link < graph->link_count; link++) {
        if (keep == NULL || keep[link]) {
            graph_set_factor(copy, kept++, &graph->arcs[graph->link_arcs[link]].factor);
        }
    }
    for (size_t i = 0; i < graph->node_count; i++) {
        copy->nodes[i].prior = graph->nodes[i].prior;
        copy->nodes[i].master = graph->nodes[i].master;
    }
    graph_search(copy);
}

void graph_finish(struct graph *graph)
{
    free(graph->nodes);
    free(graph->arcs);
    free(graph->link_arcs);
    free(graph->order);
    *graph = (struct graph){0};
}

struct graph_edge graph_edge(const struct graph *graph, size_t link)
{
    const struct graph_arc *arc = &graph->arcs[graph->link_arcs[link]];
    return (struct graph_edge){graph->arcs[arc->reverse].peer, arc->peer};
}

void graph_set_factor(struct graph *graph, size_t link, const struct link_factor *factor)
{
    struct graph_arc *arc = &graph->arcs[graph->link_arcs[link]];
    arc->factor = *factor;
    graph->arcs[arc->reverse].factor = factor_reverse(factor);
}

size_t graph_search(struct graph *graph)
{
    size_t reached = 0;
    for (size_t i = 0; i < graph->node_count; i++) {
        graph->nodes[i].hops = graph->nodes[i].master ? 0 : GRAPH_UNREACHED;
        if (graph->nodes[i].master) {
            graph->order[reached++] = i;
        }
    }
    if (reached == 0 && graph->node_count > 0) {
        graph->nodes[0].hops = 0;
        graph->order[reached++] = 0;
    }
    for (size_t next = 0; next < reached; next++) {
        const struct graph_node *node = &graph->nodes[graph->order[next]];
        for (size_t arc = node->first_arc; arc < node->end_arc; arc++) {
            const size_t peer = graph->arcs[arc].peer;
            if (graph->nodes[peer].hops == GRAPH_UNREACHED) {
                graph->nodes[peer].hops = node->hops + 1;
                graph->order[reached++] = peer;
            }
        }
    }
    return reached;
}

size_t graph_depth(const struct graph *graph)
{
    return graph->nodes[graph->order[graph->node_count - 1]].hops;
}

void graph_multiply(const struct graph *graph, const struct vec2 *x, struct vec2 *out)
{
    for (size_t i = 0; i < graph->node_count; i++) {
        const struct graph_node *node = &graph->nodes[i];
        struct vec2 sum = sym2_apply(node->prior.precision, x[i]);
        for (size_t k = node->first_arc; k < node->end_arc; k++) {
            const struct graph_arc *arc = &graph->arcs[k];
            /* These two nearly cancel, so they meet before they can swamp a weaker link. */
            sum = vec2_add(sum, vec2_add(sym2_apply(arc->factor.own.precision, x[i]),
                                         mat2_apply(arc->factor.cross, x[arc->peer])));
        }
        out[i] = node->master ? (struct vec2){0} : sum;
    }
}

void graph_residual(const struct graph *graph, const struct vec2 *x, struct vec2 *out)
{
    if (x != NULL) {
        graph_multiply(graph, x, out);
    } else {
        memset(out, 0, graph->node_count * sizeof *out);
    }
    for (size_t i = 0; i < graph->node_count; i++) {
        const struct graph_node *node = &graph->nodes[i];
        struct vec2 sum = node->prior.potential;
        for (size_t arc = node->first_arc; arc < node->end_arc; arc++) {
            sum = vec2_add(sum, graph->arcs[arc].factor.own.potential);
        }
        out[i] = node->master ? (struct vec2){0} : vec2_sub(sum, out[i]);
    }
}

void graph_set_potential(struct graph *graph, const struct vec2 *h)
{
    for (size_t i = 0; i < graph->node_count; i++) {
        graph->nodes[i].prior.potential = h[i];
    }
    for (size_t arc = 0; arc < 2 * graph->link_count; arc++) {
        graph->arcs[arc].factor.own.potential = (struct vec2){0};
        graph->arcs[arc].factor.peer.potential = (struct vec2){0};
    }
}

double graph_dot(const struct graph *graph, const struct vec2 *a, const struct vec2 *b)
{
    double sum = 0;
    for (size_t i = 0; i < graph->node_count; i++) {
        sum += a[i].phase * b[i].phase + a[i].rate * b[i].rate;
    }
    return sum;
}
