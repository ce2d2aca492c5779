#include "sim/solve/multigrid.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "sim/memory.h"
#include "sim/solve/groups.h"

/* Steps of the next level for each of this one's. Groups of three or more keep the cost linear. */
static const unsigned coarse_steps = 2;

struct level {
    struct graph graph;
    struct sym2 *inverses; /* of each node's block of J; zero for a master */
    struct member *members;
    struct level *coarser; /* NULL where no links are left */
    struct vec2 *h, *x, *step, *product;
};

/* Fills in a level whose graph is set, and returns the next one with its graph set, or NULL. */
static struct level *complete(struct level *level)
{
    const struct graph *graph = &level->graph;
    const size_t n = graph->node_count;
    level->inverses = memory_array(n, sizeof *level->inverses);
    level->members = memory_array(n, sizeof *level->members);
    level->h = memory_array(4 * n, sizeof *level->h);
    level->x = level->h + n;
    level->step = level->x + n;
    level->product = level->step + n;
    for (size_t i = 0; i < n; i++) {
        struct sym2 block = graph->nodes[i].prior.precision;
        for (size_t k = graph->nodes[i].first_arc; k < graph->nodes[i].end_arc; k++) {
            block = sym2_add(block, graph->arcs[k].factor.own.precision);
        }
        if (!graph->nodes[i].master && sym2_is_definite(block)) {
            level->inverses[i] = sym2_inverse(block);
        }
    }
    const size_t groups = groups_form(graph, level->members);
    if (groups > 0) {
        level->coarser = memory_array(1, sizeof *level);
        groups_merge(graph, level->members, groups, &level->coarser->graph);
    }
    return level->coarser;
}

struct level *multigrid_create(const struct graph *graph)
{
    struct level *finest = memory_array(1, sizeof *finest);
    graph_init_copy(&finest->graph, graph, NULL);
    for (struct level *level = finest; level != NULL;) {
        level = complete(level);
    }
    return finest;
}

void multigrid_destroy(struct level *level)
{
    while (level != NULL) {
        struct level *coarser = level->coarser;
        graph_finish(&level->graph);
        free(level->inverses);
        free(level->members);
        free(level->h);
        free(level);
        level = coarser;
    }
}

/* MF's update, one node after the other. */
static void sweep(const struct level *level, const struct vec2 *h, struct vec2 *x, bool backwards)
{
    const struct graph *graph = &level->graph;
    for (size_t turn = 0; turn < graph->node_count; turn++) {
        const size_t i = backwards ? graph->node_count - 1 - turn : turn;
        struct vec2 sum = h[i];
        for (size_t k = graph->nodes[i].first_arc; k < graph->nodes[i].end_arc; k++) {
            sum = vec2_sub(sum, mat2_apply(graph->arcs[k].factor.cross, x[graph->arcs[k].peer]));
        }
        x[i] = sym2_apply(level->inverses[i], sum);
    }
}

/* NOLINTBEGIN(misc-no-recursion): once for each level, of which there are a dozen at most. */

/* Solves for the level's own h, which it uses up, by steps of the best length. */
static void descend(struct level *level, unsigned steps)
{
    const struct graph *graph = &level->graph;
    memset(level->x, 0, graph->node_count * sizeof *level->x);
    for (unsigned k = 0; k < steps; k++) {
        multigrid_solve(level, level->h, level->step);
        graph_multiply(graph, level->step, level->product);
        const double length =
            graph_dot(graph, level->step, level->h) / graph_dot(graph, level->step, level->product);
        for (size_t i = 0; i < graph->node_count && isfinite(length); i++) {
            level->x[i] = vec2_add(level->x[i], vec2_scale(level->step[i], length));
            level->h[i] = vec2_sub(level->h[i], vec2_scale(level->product[i], length));
        }
    }
}

void multigrid_solve(struct level *level, const struct vec2 *h, struct vec2 *x)
{
    const size_t n = level->graph.node_count;
    struct level *coarser = level->coarser;
    memset(x, 0, n * sizeof *x);
    sweep(level, h, x, false);
    if (coarser == NULL) {
        return;
    }
    graph_multiply(&level->graph, x, level->product);
    memset(coarser->h, 0, coarser->graph.node_count * sizeof *h);
    for (size_t i = 0; i < n; i++) {
        const struct member member = level->members[i];
        const struct vec2 left = vec2_sub(h[i], level->product[i]);
        if (member.group != NO_GROUP) {
            coarser->h[member.group] =
                vec2_add(coarser->h[member.group],
                         (struct vec2){left.phase, left.rate + member.lever_s * left.phase});
        }
    }
    descend(coarser,
            coarse_steps * coarser->graph.link_count < level->graph.link_count ? coarse_steps : 1);
    for (size_t i = 0; i < n; i++) {
        const struct member member = level->members[i];
        if (member.group != NO_GROUP) {
            const struct vec2 move = coarser->x[member.group];
            x[i] =
                vec2_add(x[i], (struct vec2){move.phase + member.lever_s * move.rate, move.rate});
        }
    }
    sweep(level, h, x, true);
}

/* NOLINTEND(misc-no-recursion) */
