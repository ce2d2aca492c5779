/* Kruskal's spanning tree, and BP's two passes over it. */
#include "sim/solve/tree.h"

#include <math.h>
#include <stdlib.h>

#include "sim/forest.h"
#include "sim/memory.h"
#include "sim/solve/passing.h"

struct ranked_link {
    size_t link;
    double strength;
};

static int strongest_first(const void *left, const void *right)
{
    const struct ranked_link *a = left;
    const struct ranked_link *b = right;
    if (a->strength != b->strength) {
        return a->strength > b->strength ? -1 : 1;
    }
    return (a->link > b->link) - (a->link < b->link);
}

/* The masters count as one node, so each part of the result holds exactly one. */
static bool *choose_links(const struct graph *graph)
{
    struct ranked_link *ranking = memory_array(graph->link_count, sizeof *ranking);
    for (size_t link = 0; link < graph->link_count; link++) {
        const struct sym2 own = graph->arcs[graph->link_arcs[link]].factor.own.precision;
        ranking[link] = (struct ranked_link){link, fmax(own.pp * own.rr - own.pr * own.pr, 0)};
    }
    qsort(ranking, graph->link_count, sizeof *ranking, strongest_first);
    size_t *parents = forest_create(graph->node_count);
    for (size_t i = 0; i < graph->node_count; i++) {
        if (graph->nodes[i].master) {
            forest_join(parents, graph->order[0], i);
        }
    }
    bool *keep = memory_array(graph->link_count, sizeof *keep);
    for (size_t k = 0; k < graph->link_count; k++) {
        const struct graph_edge edge = graph_edge(graph, ranking[k].link);
        keep[ranking[k].link] = forest_join(parents, edge.a, edge.b);
    }
    free(parents);
    free(ranking);
    return keep;
}

static const struct graph_arc *arc_to_parent(const struct graph *graph, size_t i)
{
    const struct graph_arc *arc = &graph->arcs[graph->nodes[i].first_arc];
    while (graph->nodes[arc->peer].hops > graph->nodes[i].hops) {
        arc++;
    }
    return arc;
}

static void pass_up(struct tree *tree)
{
    const struct graph *graph = &tree->graph;
    for (size_t i = 0; i < graph->node_count; i++) {
        tree->beliefs[i] = graph->nodes[i].prior;
    }
    for (size_t k = graph->node_count; k-- > 0 && !graph->nodes[graph->order[k]].master;) {
        const size_t i = graph->order[k];
        const struct graph_arc *arc = arc_to_parent(graph, i);
        const struct gaussian message =
            passing_bp_message(&graph->arcs[arc->reverse].factor, tree->beliefs[i]);
        tree->beliefs[arc->peer] = gaussian_product(tree->beliefs[arc->peer], message);
    }
}

/* The covariance of a node whose parent's is outer, and whose own is inner if the parent is known.
 */
static struct sym2 add_inherited(struct sym2 inner, struct mat2 cross, struct sym2 outer)
{
    const struct vec2 by_phase = sym2_apply(inner, (struct vec2){cross.pp, cross.rp});
    const struct vec2 by_rate = sym2_apply(inner, (struct vec2){cross.pr, cross.rr});
    const struct mat2 gain = {by_phase.phase, by_rate.phase, by_phase.rate, by_rate.rate};
    const struct vec2 top = mat2_apply(gain, sym2_apply(outer, (struct vec2){gain.pp, gain.pr}));
    const struct vec2 bottom = mat2_apply(gain, sym2_apply(outer, (struct vec2){gain.rp, gain.rr}));
    return sym2_add(inner, (struct sym2){top.phase, top.rate, bottom.rate});
}

/* Each node is placed given its parent, so a weak link above blurs nothing between the two. */
static void pass_down(struct tree *tree)
{
    const struct graph *graph = &tree->graph;
    for (size_t k = 0; k < graph->node_count; k++) {
        const size_t i = graph->order[k];
        if (graph->nodes[i].master) {
            continue;
        }
        const struct graph_arc *arc = arc_to_parent(graph, i);
        const struct gaussian given = gaussian_product(
            tree->beliefs[i], factor_mf_message(&arc->factor, tree->means[arc->peer]));
        const struct sym2 inner = sym2_is_definite(given.precision) ? sym2_inverse(given.precision)
                                                                    : (struct sym2){NAN, NAN, NAN};
        tree->means[i] = sym2_apply(inner, given.potential);
        tree->covariances[i] =
            add_inherited(inner, arc->factor.cross, tree->covariances[arc->peer]);
    }
}

static void brace(struct graph *tree, const struct graph *graph, const bool *keep)
{
    for (size_t link = 0; link < graph->link_count; link++) {
        const struct link_factor *factor = &graph->arcs[graph->link_arcs[link]].factor;
        const struct graph_edge edge = graph_edge(graph, link);
        if (!keep[link]) {
            tree->nodes[edge.a].prior = gaussian_product(tree->nodes[edge.a].prior, factor->own);
            tree->nodes[edge.b].prior = gaussian_product(tree->nodes[edge.b].prior, factor->peer);
        }
    }
}

void tree_init(struct tree *tree, const struct graph *graph, enum tree_kind kind)
{
    bool *keep = choose_links(graph);
    graph_init_copy(&tree->graph, graph, keep);
    if (kind == TREE_BRACED) {
        brace(&tree->graph, graph, keep);
    }
    free(keep);
    tree->means = memory_array(graph->node_count, sizeof *tree->means);
    tree->covariances = memory_array(graph->node_count, sizeof *tree->covariances);
    tree->beliefs = memory_array(graph->node_count, sizeof *tree->beliefs);
    pass_up(tree);
    pass_down(tree);
}

void tree_finish(struct tree *tree)
{
    graph_finish(&tree->graph);
    free(tree->means);
    free(tree->covariances);
    free(tree->beliefs);
}

void tree_solve(struct tree *tree, const struct vec2 *h)
{
    graph_set_potential(&tree->graph, h);
    pass_up(tree);
    pass_down(tree);
}
