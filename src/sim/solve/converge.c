/* Conjugate gradients. With a sound factor of J to guide them, one step is enough. */
#include "sim/solve/converge.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "sim/memory.h"
#include "sim/progress.h"

enum {
    /* A tree is first given up after this many steps in a row that do not halve the distance. */
    FIRST_PATIENCE = 16,
    /* That number doubles at each further try, up to this. */
    LAST_PATIENCE = 1024,
};

struct descent {
    struct solver *solver;
    double tolerance, first_distance, distance;
    struct vec2 *x;
    struct progress progress;
};

void solver_init(struct solver *solver, const struct graph *graph, double max_operations)
{
    solver->graph = graph;
    solver->residual = memory_array(graph->node_count, sizeof *solver->residual);
    solver->factored = exact_init(&solver->exact, graph, max_operations) == 0;
    tree_init(&solver->tree, graph, TREE_ALONE);
}

void solver_finish(struct solver *solver)
{
    tree_finish(&solver->tree);
    exact_finish(&solver->exact);
    free(solver->residual);
}

/* Links that are left out can only lose information, so r' J_tree⁻¹ r ≥ r' J⁻¹ r. */
double solver_distance(struct solver *solver, const struct vec2 *x)
{
    graph_residual(solver->graph, x, solver->residual);
    tree_solve(&solver->tree, solver->residual);
    return sqrt(fabs(graph_dot(solver->graph, solver->residual, solver->tree.means)));
}

/* What x still lacks, as a tree sees it, or as the factor does if there is no tree. */
static void propose(const struct solver *solver, struct tree *tree, struct vec2 *proposal)
{
    if (tree != NULL && tree != &solver->tree) {
        tree_solve(tree, solver->residual);
    }
    memcpy(proposal, tree != NULL ? tree->means : solver->residual,
           solver->graph->node_count * sizeof *proposal);
    if (tree == NULL) {
        exact_apply_inverse(&solver->exact, proposal);
    }
}

static void descend(struct descent *descent, struct tree *tree, size_t patience)
{
    struct solver *solver = descent->solver;
    const struct graph *graph = solver->graph;
    const size_t n = graph->node_count;
    struct vec2 *direction = memory_array(3 * n, sizeof *direction);
    struct vec2 *product = direction + n; /* J times the direction */
    struct vec2 *proposal = product + n;
    double curvature = 1;
    double milestone = descent->distance;
    for (size_t idle = 0; idle < patience && descent->distance > descent->tolerance;) {
        propose(solver, tree, proposal);
        const double overlap = graph_dot(graph, proposal, product) / curvature;
        for (size_t i = 0; i < n; i++) {
            direction[i] = vec2_sub(proposal[i], vec2_scale(direction[i], overlap));
        }
        graph_multiply(graph, direction, product);
        curvature = graph_dot(graph, direction, product);
        const double length = graph_dot(graph, direction, solver->residual) / curvature;
        if (!(curvature > 0 && isfinite(length))) {
            break;
        }
        for (size_t i = 0; i < n; i++) {
            descent->x[i] = vec2_add(descent->x[i], vec2_scale(direction[i], length));
        }
        descent->distance = solver_distance(solver, descent->x);
        idle = descent->distance < milestone / 2 ? 0 : idle + 1;
        milestone = idle == 0 ? descent->distance : milestone;
        progress_update(&descent->progress, log(descent->first_distance / milestone) /
                                                log(descent->first_distance / descent->tolerance));
    }
    free(direction);
}

void solver_converge(struct solver *solver, double tolerance, struct vec2 *x)
{
    memset(x, 0, solver->graph->node_count * sizeof *x);
    const double distance = solver_distance(solver, x);
    struct descent descent = {solver,   tolerance, distance,
                              distance, x,         progress_start("converging")};
    if (solver->factored) {
        descend(&descent, NULL, 2);
    } else {
        /* The braced tree suits links of like precision, and the bare one suits unlike links. */
        struct tree braced;
        tree_init(&braced, solver->graph, TREE_BRACED);
        for (size_t patience = FIRST_PATIENCE; patience <= LAST_PATIENCE; patience *= 2) {
            descend(&descent, &braced, patience);
            descend(&descent, &solver->tree, patience);
        }
        tree_finish(&braced);
    }
    progress_finish(&descent.progress);
}
