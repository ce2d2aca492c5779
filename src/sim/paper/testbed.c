/* Draws meshes, clocks and packets, and scores estimates against them. */
#include "sim/paper/testbed.h"

#include <stdlib.h>

#include "base/ns.h"
#include "sim/memory.h"

/* Nodes lie in a square this wide, which gives the paper's flight times of tenths of a µs. */
#define FIELD_M 200.0
#define RANGE_M 60.0
#define LIGHT_M_PER_NS 0.299792458

/* A random mesh is at most this deep, so that the paper's seven iterations reach every node. */
enum {
    NODES = 26,
    MAX_DEPTH = 7
};

/* Numbered from 1, as in scenarios/mesh26.json. */
static const unsigned char fixed_links[][2] = {
    {1, 7},   {1, 11},  {1, 15},  {1, 20},  {1, 21},  {2, 4},   {2, 5},   {2, 9},   {2, 12},
    {2, 13},  {2, 17},  {3, 8},   {3, 9},   {3, 10},  {3, 12},  {3, 19},  {3, 22},  {3, 23},
    {4, 9},   {4, 12},  {4, 13},  {4, 17},  {4, 22},  {4, 23},  {5, 24},  {6, 14},  {6, 16},
    {6, 18},  {6, 24},  {7, 11},  {7, 15},  {7, 21},  {8, 10},  {8, 19},  {8, 23},  {8, 25},
    {8, 26},  {9, 10},  {9, 12},  {9, 17},  {9, 19},  {9, 22},  {9, 23},  {10, 12}, {10, 19},
    {10, 20}, {10, 22}, {10, 23}, {11, 20}, {11, 21}, {12, 13}, {12, 17}, {12, 19}, {12, 22},
    {12, 23}, {13, 17}, {14, 18}, {14, 21}, {14, 24}, {15, 21}, {16, 24}, {17, 22}, {18, 24},
    {19, 20}, {19, 22}, {19, 23}, {19, 26}, {20, 26}, {22, 23}, {25, 26}};

struct setting setting_default(enum mesh_kind mesh)
{
    return (struct setting){.mesh = mesh,
                            .master = true,
                            .packets = 20,
                            .noise_ns = 93,
                            .processing_ns = 7600,
                            .phase_range_ns = 10e9};
}

double setting_phase_prior_ns(const struct setting *setting)
{
    return 0.58 * setting->phase_range_ns;
}

struct layout {
    struct graph_edge *edges;
    double *lengths_m;
    size_t count;
};

static void add_link(struct layout *layout, size_t a, size_t b, double length_m)
{
    layout->edges[layout->count] = (struct graph_edge){a, b};
    layout->lengths_m[layout->count++] = length_m;
}

static void scatter_nodes(struct layout *layout, struct random *random)
{
    double x[NODES];
    double y[NODES];
    for (size_t b = 0; b < NODES; b++) {
        x[b] = FIELD_M * random_uniform(random);
        y[b] = FIELD_M * random_uniform(random);
        for (size_t a = 0; a < b; a++) {
            const double length_m = hypot(x[a] - x[b], y[a] - y[b]);
            if (length_m <= RANGE_M) {
                add_link(layout, a, b, length_m);
            }
        }
    }
}

static void lay_out(struct layout *layout, const struct setting *setting, struct random *random)
{
    const size_t side = setting->grid_side;
    layout->count = 0;
    switch (setting->mesh) {
    case MESH_RANDOM:
        scatter_nodes(layout, random);
        break;
    case MESH_FIXED:
        for (size_t k = 0; k < sizeof fixed_links / sizeof fixed_links[0]; k++) {
            add_link(layout, fixed_links[k][0] - 1U, fixed_links[k][1] - 1U,
                     RANGE_M * sqrt(random_uniform(random)));
        }
        break;
    case MESH_GRID:
        for (size_t i = 0; side > 0 && i < side * side; i++) {
            if (i % side > 0) {
                add_link(layout, i - 1, i, RANGE_M);
            }
            if (i >= side) {
                add_link(layout, i - side, i, RANGE_M);
            }
        }
        break;
    }
}

static void build_mesh(struct testbed *testbed)
{
    const struct setting *setting = &testbed->setting;
    struct graph *graph = &testbed->graph;
    const size_t nodes =
        setting->mesh == MESH_GRID ? setting->grid_side * setting->grid_side : NODES;
    struct layout layout = {memory_array(nodes * NODES, sizeof *layout.edges),
                            memory_array(nodes * NODES, sizeof *layout.lengths_m), 0};
    do {
        graph_finish(graph);
        lay_out(&layout, setting, &testbed->random);
        graph_init(graph, nodes, layout.edges, layout.count);
        graph->nodes[0].master = setting->master;
    } while (graph_search(graph) < nodes ||
             (setting->mesh == MESH_RANDOM && graph_depth(graph) > MAX_DEPTH));

    testbed->delay_ns = memory_array(2 * layout.count, sizeof *testbed->delay_ns);
    for (size_t k = 0; k < layout.count; k++) {
        const size_t arc = graph->link_arcs[k];
        testbed->delay_ns[arc] = testbed->delay_ns[graph->arcs[arc].reverse] =
            setting->processing_ns + layout.lengths_m[k] / LIGHT_M_PER_NS;
    }
    free(layout.edges);
    free(layout.lengths_m);
}

void testbed_init(struct testbed *testbed, const struct setting *setting, uint64_t seed)
{
    *testbed = (struct testbed){.setting = *setting, .random = {seed}};
    build_mesh(testbed);
    testbed->clocks = memory_array(testbed->graph.node_count, sizeof *testbed->clocks);
    for (size_t i = setting->master ? 1 : 0; i < testbed->graph.node_count; i++) {
        testbed->clocks[i].offset_ns =
            setting->phase_range_ns * (2 * random_uniform(&testbed->random) - 1);
        testbed->clocks[i].skew = 100e-6 * random_normal(&testbed->random);
    }
}

void testbed_finish(struct testbed *testbed)
{
    graph_finish(&testbed->graph);
    free(testbed->delay_ns);
    free(testbed->clocks);
}

double testbed_read(const struct testbed *testbed, size_t node, double true_ns)
{
    return testbed->clocks[node].offset_ns + (1 + testbed->clocks[node].skew) * true_ns;
}

double testbed_deliver(struct testbed *testbed, size_t arc, double true_ns)
{
    const double noise_ns = testbed->setting.noise_ns * random_normal(&testbed->random);
    return testbed_read(testbed, testbed->graph.arcs[arc].peer,
                        true_ns + testbed->delay_ns[arc] + noise_ns);
}

static struct flow measure_flow(struct testbed *testbed, size_t sender, size_t arc, double start_ns)
{
    const size_t count = testbed->setting.packets;
    const struct flow flow = {.packets = memory_array(count, sizeof *flow.packets), .count = count};
    for (size_t k = 0; k < count; k++) {
        const double true_ns = start_ns + (double)k * BROADCAST_PERIOD_NS;
        flow.packets[k] = (struct trace_packet){ns_round(testbed_read(testbed, sender, true_ns)),
                                                ns_round(testbed_deliver(testbed, arc, true_ns))};
    }
    return flow;
}

struct trace testbed_measure(struct testbed *testbed)
{
    const struct graph *graph = &testbed->graph;
    const struct trace trace = {
        memory_array(graph->node_count, sizeof *trace.nodes), graph->node_count,
        memory_array(graph->link_count, sizeof *trace.links), graph->link_count};
    for (size_t k = 0; k < graph->link_count; k++) {
        const struct graph_edge edge = graph_edge(graph, k);
        const size_t arc = graph->link_arcs[k];
        trace.links[k] = (struct trace_link){.a = edge.a, .b = edge.b};
        trace.links[k].ab = measure_flow(testbed, edge.a, arc, 0);
        trace.links[k].ba =
            measure_flow(testbed, edge.b, graph->arcs[arc].reverse, PACKET_SPACING_NS);
    }
    return trace;
}

static struct errors node_errors(const struct testbed *testbed, size_t i,
                                 const struct virtual_clock *clock, double now_ns)
{
    const struct steady_clock *truth = &testbed->clocks[i];
    return (struct errors){{
        [METRIC_PHASE] = clock->local_ns - clock->network_ns / clock->rate - truth->offset_ns,
        [METRIC_SKEW] = (1 - clock->rate * (1 + truth->skew)) * 1e6,
        [METRIC_NOW] = virtual_read(clock, testbed_read(testbed, i, now_ns)) - now_ns,
    }};
}

struct errors testbed_score(const struct testbed *testbed, const struct virtual_clock *clocks,
                            double now_ns)
{
    const size_t nodes = testbed->graph.node_count;
    const size_t first = testbed->setting.master ? 1 : 0;
    struct errors mean = {0};
    for (size_t i = 0; i < nodes && !testbed->setting.master; i++) {
        const struct errors errors = node_errors(testbed, i, &clocks[i], now_ns);
        for (size_t m = 0; m < METRICS; m++) {
            mean.of[m] += errors.of[m] / (double)nodes;
        }
    }
    struct errors squares = {0};
    for (size_t i = first; i < nodes; i++) {
        const struct errors errors = node_errors(testbed, i, &clocks[i], now_ns);
        for (size_t m = 0; m < METRICS; m++) {
            const double error = errors.of[m] - mean.of[m];
            squares.of[m] += error * error / (double)(nodes - first);
        }
    }
    return squares;
}
