/* Flexible conjugate gradients, with each direction found by message passing or multigrid. */
#include "sim/solve/converge.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "sim/memory.h"
#include "sim/progress.h"
#include "sim/solve/multigrid.h"
#include "sim/solve/tree.h"

enum {
    BURST = 8,
    MOST_IDLE = 200,  /* directions in a row that may fail to halve the distance */
    REMEMBERED = 256, /* with fewer, links of very different precision stall the descent */
};

/* The latest directions d, scaled to d' J d = 1, each followed by J d. */
struct directions {
    struct vec2 *vectors;
    size_t count;
};

static void add_scaled(struct vec2 *sum, const struct vec2 *term, double scale, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        sum[i] = vec2_add(sum[i], vec2_scale(term[i], scale));
    }
}

/* Moves x to the best point along the part of proposal that earlier directions do not cover. */
static bool descend(const struct graph *graph, struct directions *directions,
                    const struct vec2 *proposal, const struct vec2 *residual, struct vec2 *x)
{
    const size_t n = graph->node_count;
    const size_t slot = directions->count % REMEMBERED;
    if (directions->count < REMEMBERED) {
        directions->vectors = memory_grow(directions->vectors, slot, 2 * n * sizeof *x);
    }
    struct vec2 *d = &directions->vectors[2 * n * slot];
    memcpy(d, proposal, n * sizeof *d);
    for (size_t k = 0; k < REMEMBERED && k < directions->count; k++) {
        const struct vec2 *earlier = &directions->vectors[2 * n * k];
        if (k != slot) {
            add_scaled(d, earlier, -graph_dot(graph, d, earlier + n), n);
        }
    }
    graph_multiply(graph, d, d + n);
    const double length = sqrt(graph_dot(graph, d, d + n));
    if (!isnormal(length)) {
        return false;
    }
    for (size_t i = 0; i < 2 * n; i++) {
        d[i] = vec2_scale(d[i], 1 / length);
    }
    add_scaled(x, d, graph_dot(graph, d, residual), n);
    directions->count++;
    return true;
}

/*
 * The sum of the means over a burst. The last means alone would not do: cut off sharply, BP's
 * messages point away from the solution for some residuals, and the descent stalls there.
 */
static void run_burst(struct passing *passing, struct vec2 *sum)
{
    const size_t n = passing->graph->node_count;
    memcpy(sum, passing->means, n * sizeof *sum);
    for (size_t k = 0; k < BURST; k++) {
        passing_iterate(passing);
        add_scaled(sum, passing->means, 1, n);
    }
}

/* Fills proposal with a direction in which to reduce the residual. Returns its iterations. */
typedef size_t proposer(void *context, const struct vec2 *residual, struct vec2 *proposal);

static size_t follow(const struct graph *graph, proposer *propose, void *context, size_t most_idle,
                     double tolerance, struct vec2 *x)
{
    const size_t n = graph->node_count;
    struct directions directions = {0};
    struct vec2 *residual = memory_array(n, sizeof *residual);
    struct vec2 *proposal = memory_array(n, sizeof *proposal);
    struct tree tree;
    tree_init(&tree, graph);
    struct progress progress = progress_start("converging");

    memset(x, 0, n * sizeof *x);
    graph_residual(graph, x, residual);
    const double first = tree_distance(&tree, residual);
    double milestone = first;
    size_t iterations = 0;
    for (size_t idle = 0, round = 0; idle < most_idle; round++) {
        iterations += propose(context, residual, proposal);
        const bool moved = descend(graph, &directions, proposal, residual, x);
        graph_residual(graph, x, residual);
        const double distance = tree_distance(&tree, residual);
        if (!(distance > tolerance) || (!moved && round > 0)) {
            break;
        }
        idle = distance < milestone / 2 ? 0 : idle + 1;
        milestone = idle == 0 ? distance : milestone;
        progress_update(&progress, log(first / milestone) / log(first / tolerance));
    }

    progress_finish(&progress);
    tree_finish(&tree);
    free(residual);
    free(proposal);
    free(directions.vectors);
    return iterations;
}

struct bursts {
    struct passing passing;
    struct graph remainder; /* whose solution is what x still lacks */
    bool begun;
};

static size_t propose_by_passing(void *context, const struct vec2 *residual, struct vec2 *proposal)
{
    struct bursts *bursts = context;
    size_t iterations = 0;
    if (bursts->begun) {
        graph_set_potential(&bursts->remainder, residual);
        passing_restart(&bursts->passing, &bursts->remainder);
    } else {
        const size_t depth = graph_depth(&bursts->remainder);
        struct progress progress = progress_start("reaching every node");
        for (; iterations < depth; iterations++) {
            passing_iterate(&bursts->passing);
            progress_update(&progress, (double)iterations / (double)depth);
        }
        progress_finish(&progress);
        bursts->begun = true;
    }
    run_burst(&bursts->passing, proposal);
    return iterations + BURST;
}

size_t converge(const struct graph *graph, enum passing_rule rule, enum passing_schedule schedule,
                double tolerance, struct vec2 *x)
{
    struct bursts bursts = {0};
    graph_init_copy(&bursts.remainder, graph, NULL);
    passing_init(&bursts.passing, graph, rule, schedule);
    const size_t iterations =
        follow(graph, propose_by_passing, &bursts, MOST_IDLE + 2 * graph->node_count, tolerance, x);
    passing_finish(&bursts.passing);
    graph_finish(&bursts.remainder);
    return iterations;
}

static size_t propose_by_multigrid(void *levels, const struct vec2 *residual, struct vec2 *proposal)
{
    multigrid_solve(levels, residual, proposal);
    return 1;
}

size_t converge_by_multigrid(const struct graph *graph, double tolerance, struct vec2 *x)
{
    struct level *levels = multigrid_create(graph);
    const size_t iterations = follow(graph, propose_by_multigrid, levels, MOST_IDLE, tolerance, x);
    multigrid_destroy(levels);
    return iterations;
}

double converge_distance(const struct graph *graph, const struct vec2 *x)
{
    struct vec2 *residual = memory_array(2 * graph->node_count, sizeof *residual);
    graph_residual(graph, x != NULL ? x : residual + graph->node_count, residual);
    struct tree tree;
    tree_init(&tree, graph);
    const double distance = tree_distance(&tree, residual);
    tree_finish(&tree);
    free(residual);
    return distance;
}
