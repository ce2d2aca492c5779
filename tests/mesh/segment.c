#include "segment.h"

#include <stdio.h>
#include <stdlib.h>

#include "sim/memory.h"

struct lab *discovering_open(const char *scenario, uint64_t seed)
{
    struct lab *lab = lab_open(scenario, ALGORITHM_BP, seed);
    for (size_t i = 0; i < lab->scenario.node_count; i++) {
        lab->world.hosts[i].discovers = true;
    }
    return lab;
}

struct lab *segment_open(size_t node_count, const char *more, uint64_t seed)
{
    char scenario[1024];
    snprintf(scenario, sizeof scenario, "'mesh': 'full:%zu', 'delayed_reads': true%s%s", node_count,
             *more != '\0' ? ", " : "", more);
    return discovering_open(scenario, seed);
}

struct graph *graph_of(struct lab *lab)
{
    struct graph *graph = memory_array(1, sizeof *graph);
    graph->node_count = lab->scenario.node_count;
    for (size_t i = 0; i < graph->node_count; i++) {
        const struct node *node = lab->world.hosts[i].node;
        const int64_t now_ns = host_read_clock(&lab->world, i).now_ns;
        graph->runs[i] = node != NULL;
        struct neighbor_status status;
        for (size_t cursor = 0; node && node_next_neighbor(node, now_ns, &cursor, &status);) {
            const uint8_t *ip = status.path.remote.ip;
            graph->linked[i][ip[14] << 8 | ip[15]] |= status.state == NEIGHBOR_ACTIVE;
        }
    }
    for (size_t i = 0; i < graph->node_count; i++) {
        size_t degree = 0;
        for (size_t j = 0; j < graph->node_count; j++) {
            graph->linked[i][j] &= graph->linked[j][i];
            degree += graph->linked[i][j];
            graph->link_count += graph->linked[i][j] && i < j;
        }
        if (!lab->scenario.masters[i] && degree > graph->most_at_an_agent) {
            graph->most_at_an_agent = degree;
        }
    }
    return graph;
}

size_t graph_link_count(struct lab *lab)
{
    struct graph *graph = graph_of(lab);
    const size_t count = graph->link_count;
    free(graph);
    return count;
}

static bool holds_together_without(const struct graph *graph, size_t dead)
{
    bool reached[GRAPH_NODES] = {false};
    size_t queue[GRAPH_NODES], queued = 0, living = 0;
    for (size_t i = 0; i < graph->node_count; i++) {
        if (graph->runs[i] && i != dead && living++ == 0) {
            reached[i] = true;
            queue[queued++] = i;
        }
    }
    for (size_t next = 0; next < queued; next++) {
        for (size_t i = 0; i < graph->node_count; i++) {
            if (graph->linked[queue[next]][i] && i != dead && !reached[i]) {
                reached[i] = true;
                queue[queued++] = i;
            }
        }
    }
    return queued == living;
}

void assert_no_cut_node(struct lab *lab)
{
    struct graph *graph = graph_of(lab);
    for (size_t dead = 0; dead < graph->node_count; dead++) {
        if (!holds_together_without(graph, dead)) {
            fail_msg("without node %zu the mesh falls apart", dead + 1);
        }
    }
    free(graph);
}

void assert_all_follow(struct lab *lab, size_t node)
{
    for (size_t i = 1; i <= lab->scenario.node_count; i++) {
        if (i != node && lab_host(lab, i)->node != NULL) {
            const struct node_status status = lab_status(lab, i);
            assert_int_equal(status.state, STATE_SYNCHRONIZED);
            assert_string_equal(status.reference_name, lab_host(lab, node)->config.name);
            assert_int_equal(status.reference_hops, 1);
        }
    }
}

static uint64_t broadcasts(const struct lab *lab)
{
    uint64_t count = 0;
    for (size_t i = 0; i < lab->scenario.node_count; i++) {
        count += lab->world.hosts[i].broadcasts;
    }
    return count;
}

double run_without_churn(struct lab *lab, double until)
{
    const double from = (double)lab->world.now_ns * 1e-9;
    const uint64_t broadcasts_before = broadcasts(lab);
    struct graph *before = graph_of(lab);
    lab->log[lab->log_size = 0] = '\0';
    lab_run(lab, until);
    struct graph *after = graph_of(lab);
    assert_memory_equal(before->linked, after->linked, sizeof before->linked);
    assert_int_equal(lab_logged(lab, " answers"), 0);
    free(before);
    free(after);
    return (double)(broadcasts(lab) - broadcasts_before) / (until - from);
}
