/* Checks that a trace can be solved, learns its noise, and keeps its factor graph up to date. */
#include "sim/solve/model.h"

#include <errno.h>
#include <stdlib.h>

#include "base/args.h"
#include "sim/memory.h"
#include "sim/solve/noise.h"
#include "sim/solve/tree.h"

/* A trace's stamps may span this much, so that their differences fit an int64 despite skew. */
#define MAX_SPREAD_NS 9.0e18

static int check_connected(const struct model *model)
{
    const struct graph *graph = &model->graph;
    const struct trace_node *nodes = model->trace->nodes;
    size_t lost = 0;
    for (size_t i = 0; i < graph->node_count; i++) {
        if (graph->nodes[i].hops == GRAPH_UNREACHED && lost++ < 10) {
            args_error("%s:%zu: %s is disconnected: no path of two-way links leads to %s",
                       nodes[i].file, nodes[i].line, nodes[i].name,
                       model->anchored ? nodes[graph->order[0]].name : "a master");
        }
    }
    if (lost > 10) {
        args_error("%zu more nodes are disconnected", lost - 10);
    }
    return lost == 0 ? 0 : -EINVAL;
}

/* Sets each line's local_ns to the mean of the node's stamps. counts receives how many it has. */
static int centre_lines(struct model *model, double *counts)
{
    const struct trace *trace = model->trace;
    double *sums = memory_array(trace->node_count, sizeof *sums);
    int64_t lowest = INT64_MAX;
    int64_t highest = INT64_MIN;
    for (size_t k = 0; k < 2 * trace->link_count; k++) {
        const struct trace_link *link = &trace->links[k / 2];
        const struct flow *flow = k % 2 == 0 ? &link->ab : &link->ba;
        const size_t sender = k % 2 == 0 ? link->a : link->b;
        const size_t receiver = k % 2 == 0 ? link->b : link->a;
        double tx_sum = 0;
        double rx_sum = 0;
        for (const struct trace_packet *p = flow->packets; p < flow->packets + flow->count; p++) {
            tx_sum += ns_between(p->tx_ns, flow->packets[0].tx_ns);
            rx_sum += ns_between(p->rx_ns, flow->packets[0].rx_ns);
            lowest = ns_min(lowest, ns_min(p->tx_ns, p->rx_ns));
            highest = ns_max(highest, ns_max(p->tx_ns, p->rx_ns));
        }
        const double count = (double)flow->count;
        sums[sender] += tx_sum + count * (double)flow->packets[0].tx_ns;
        sums[receiver] += rx_sum + count * (double)flow->packets[0].rx_ns;
        counts[sender] += count;
        counts[receiver] += count;
    }
    for (size_t i = 0; i < trace->node_count; i++) {
        model->lines[i].local_ns = model->lines[i].reference_ns =
            ns_round(sums[i] / fmax(counts[i], 1));
    }
    free(sums);
    if ((double)highest - (double)lowest > MAX_SPREAD_NS) {
        args_error("the stamps span more than 285 years; are they in nanoseconds?");
        return -ERANGE;
    }
    return 0;
}

static void choose_masters(struct model *model, const bool *masters, const double *counts)
{
    size_t busiest = 0;
    model->anchored = true;
    for (size_t i = 0; i < model->graph.node_count; i++) {
        model->graph.nodes[i].master = masters != NULL && masters[i];
        model->anchored = model->anchored && !model->graph.nodes[i].master;
        busiest = counts[i] > counts[busiest] ? i : busiest;
    }
    if (model->anchored) {
        model->graph.nodes[busiest].master = true;
    }
    graph_search(&model->graph);
}

/*
 * Clocks may be decades apart. This places each line roughly, by one packet from a neighbour that
 * is nearer a master, so that the corrections are small enough for doubles.
 */
static void place_lines(struct model *model)
{
    const struct graph *graph = &model->graph;
    size_t *uplinks = memory_array(graph->node_count, sizeof *uplinks);
    for (size_t k = 0; k < graph->link_count; k++) {
        const struct graph_edge edge = graph_edge(graph, k);
        if (graph->nodes[edge.a].hops != graph->nodes[edge.b].hops) {
            uplinks[graph->nodes[edge.a].hops > graph->nodes[edge.b].hops ? edge.a : edge.b] = k;
        }
    }
    for (size_t k = 0; k < graph->node_count; k++) {
        const size_t i = graph->order[k];
        if (!graph->nodes[i].master) {
            const struct trace_link *link = &model->trace->links[uplinks[i]];
            const struct trace_packet packet = (i == link->b ? link->ab : link->ba).packets[0];
            const struct line *sender = &model->lines[i == link->b ? link->a : link->b];
            model->lines[i].reference_ns = ns_add(line_reference_ns(sender, packet.tx_ns),
                                                  ns_sub(model->lines[i].local_ns, packet.rx_ns));
        }
    }
    free(uplinks);
}

static void measure_links(struct model *model)
{
    for (size_t k = 0; k < model->trace->link_count; k++) {
        model->moments[k] = moments_measure(&model->trace->links[k], model->lines);
    }
}

/*
 * The noise is what each link leaves unexplained on its own, so no other link's asymmetry inflates
 * it.
 */
static int learn_noise(struct model *model, bool by_link)
{
    const size_t count = model->trace->link_count;
    struct scatter *scatters = memory_array(count, sizeof *scatters);
    for (size_t k = 0; k < count; k++) {
        const struct trace_link *link = &model->trace->links[k];
        scatters[k] = moments_scatter(&model->moments[k], link, model->lines);
        model->jitter_ns[k] = scatters[k].freedom > 0
                                  ? sqrt(scatters[k].squares_ns2 / scatters[k].freedom)
                                  : (double)NAN;
        scatters[k].squares_ns2 *= 1 + link->extra_variance;
    }
    const bool given = model->noise_ns > 0;
    model->noise_ns = given ? model->noise_ns : noise_pooled_ns(scatters, count);
    for (size_t k = 0; k < count; k++) {
        model->link_noise_ns[k] = model->noise_ns;
    }
    if (by_link && !given) {
        noise_by_link(scatters, count, model->link_noise_ns);
    }
    free(scatters);
    if (isnan(model->noise_ns)) {
        args_error("learning the noise takes a link with four packets or more; give --noise-ns");
        return -EINVAL;
    }
    return 0;
}

static struct gaussian prior(const struct model *model, const struct line *line)
{
    const struct gaussian rate =
        gaussian_from_mean((struct vec2){0, model->prior_rate_ppb - line->offset.rate},
                           (struct sym2){.rr = 1 / (SKEW_PRIOR_PPB * SKEW_PRIOR_PPB)});
    if (model->phase_prior_ns <= 0) {
        return rate;
    }
    /* β/α is the line's offset where the clock reads zero. */
    const double lever_s = ns_seconds(0, line->local_ns);
    const double now_ns = ns_between(line->local_ns, line->reference_ns) + line->offset.phase +
                          line->offset.rate * lever_s;
    const double w = 1 / (model->phase_prior_ns * model->phase_prior_ns);
    return gaussian_product(rate, (struct gaussian){{w, w * lever_s, w * lever_s * lever_s},
                                                    {-w * now_ns, -w * now_ns * lever_s}});
}

void model_set_prior_rate(struct model *model, double rate_ppb)
{
    model->prior_rate_ppb = rate_ppb;
    for (size_t i = 0; i < model->graph.node_count; i++) {
        model->graph.nodes[i].prior = prior(model, &model->lines[i]);
    }
}

static void build_graph(struct model *model)
{
    for (size_t k = 0; k < model->graph.link_count; k++) {
        const struct link_factor factor =
            moments_factor(&model->moments[k], model->link_noise_ns[k]);
        graph_set_factor(&model->graph, k, &factor);
    }
    model_set_prior_rate(model, model->prior_rate_ppb);
}

int model_update(struct model *model, const struct vec2 *corrections)
{
    for (size_t i = 0; corrections != NULL && i < model->graph.node_count; i++) {
        const struct line line = line_corrected(model->lines[i], corrections[i]);
        if (!(fabs(line.offset.rate) < 0.5e9 && fabs(line.offset.phase) <= 1)) {
            const struct trace_node *node = &model->trace->nodes[i];
            args_error("%s:%zu: no steady clock fits the stamps of %s; did a clock step, or are "
                       "some stamps not in nanoseconds?",
                       node->file, node->line, node->name);
            return -EDOM;
        }
        model->lines[i] = line;
    }
    measure_links(model);
    build_graph(model);
    return 0;
}

static int prepare(struct model *model, const bool *masters)
{
    double *counts = memory_array(model->trace->node_count, sizeof *counts);
    const int result = centre_lines(model, counts);
    choose_masters(model, masters, counts);
    free(counts);
    return result < 0 ? result : check_connected(model);
}

int model_init(struct model *model, const struct trace *trace, const struct model_options *options)
{
    *model = (struct model){
        .trace = trace,
        .lines = memory_array(trace->node_count, sizeof *model->lines),
        .moments = memory_array(trace->link_count, sizeof *model->moments),
        .jitter_ns = memory_array(trace->link_count, sizeof *model->jitter_ns),
        .link_noise_ns = memory_array(trace->link_count, sizeof *model->link_noise_ns),
        .noise_ns = options->noise_ns,
        .phase_prior_ns = options->phase_prior_ns,
    };
    if (trace->link_count == 0) {
        args_error("the trace holds no %s", trace->node_count == 0 ? "packets" : "two-way link");
        return -EINVAL;
    }
    struct graph_edge *edges = memory_array(trace->link_count, sizeof *edges);
    for (size_t k = 0; k < trace->link_count; k++) {
        edges[k] = (struct graph_edge){trace->links[k].a, trace->links[k].b};
    }
    graph_init(&model->graph, trace->node_count, edges, trace->link_count);
    free(edges);

    int result = prepare(model, options->masters);
    if (result == 0) {
        place_lines(model);
        measure_links(model);
        result = learn_noise(model, options->noise_by_link);
    }
    if (result == 0) {
        build_graph(model);
        struct tree tree;
        tree_init(&tree, &model->graph, TREE_ALONE);
        result = model_update(model, tree.means);
        tree_finish(&tree);
    }
    return result;
}

void model_finish(struct model *model)
{
    graph_finish(&model->graph);
    free(model->lines);
    free(model->moments);
    free(model->jitter_ns);
    free(model->link_noise_ns);
}

static int64_t earlier_stamp(const struct model *model, int64_t start_ns, size_t i,
                             int64_t stamp_ns)
{
    const bool counts = model->anchored || model->graph.nodes[i].master;
    return counts ? ns_min(start_ns, line_reference_ns(&model->lines[i], stamp_ns)) : start_ns;
}

int64_t model_start_ns(const struct model *model)
{
    int64_t start_ns = NS_NEVER;
    for (size_t k = 0; k < model->trace->link_count; k++) {
        const struct trace_link *link = &model->trace->links[k];
        const struct trace_packet ab = flow_start(&link->ab);
        const struct trace_packet ba = flow_start(&link->ba);
        start_ns = earlier_stamp(model, start_ns, link->a, ns_min(ab.tx_ns, ba.rx_ns));
        start_ns = earlier_stamp(model, start_ns, link->b, ns_min(ba.tx_ns, ab.rx_ns));
    }
    return start_ns;
}
