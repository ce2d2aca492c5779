/* Solves, moves the estimate there, and solves again for what rounding left. */
#include "sim/solve/estimate.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/args.h"
#include "sim/memory.h"
#include "sim/progress.h"
#include "sim/solve/converge.h"
#include "sim/solve/ensemble.h"

/* A converged estimate is within this many ns and ppb of the fixed point. */
#define CONVERGED 0.5
/* Doubles get no nearer than this many standard deviations. Only a far --at asks for more. */
#define ROUNDING_LIMIT 1e-11
/* Exact sigmas may take this many operations, which is about two seconds. */
#define SIGMA_OPERATIONS 1e9
/* J is factored even beyond that, if it takes no more than this for each link. */
#define OPERATIONS_PER_LINK 5e4
/* If the exact algorithm was named, each may take this many, which is a few minutes. */
#define PATIENT_OPERATIONS 1e11

enum {
    /* The estimate is moved and solved again at most this often. */
    MAX_ROUNDS = 12,
    /* BP and MF may pass this many messages, in about a tenth of a second, to converge unaided. */
    MOST_MESSAGES = 1000000,
    /* On a small mesh they may have this many iterations. */
    MOST_ITERATIONS = 1000,
};

static struct vec2 sigmas_at(const struct estimate *estimate, size_t i, struct sym2 covariance)
{
    const double lever_s = line_lever_s(&estimate->model.lines[i], estimate->at_ns);
    return (struct vec2){sqrt(sym2_advance(covariance, lever_s).pp), sqrt(covariance.rr)};
}

/* Sets the sigmas to the spanning tree's, which are upper bounds. Returns the largest. */
static struct vec2 bound_sigmas(struct estimate *estimate, const struct tree *tree)
{
    const struct model *model = &estimate->model;
    const size_t count = model->graph.node_count;
    struct vec2 mean = {0};
    for (size_t i = 0; i < count; i++) {
        estimate->sigmas[i] = sigmas_at(estimate, i, tree->covariances[i]);
        mean = vec2_add(mean, vec2_scale(estimate->sigmas[i], 1 / (double)count));
    }
    struct vec2 largest = {0};
    for (size_t i = 0; i < count; i++) {
        struct vec2 *sigma = &estimate->sigmas[i];
        *sigma = model->anchored ? vec2_add(*sigma, mean) : *sigma;
        largest = (struct vec2){fmax(largest.phase, sigma->phase), fmax(largest.rate, sigma->rate)};
    }
    return largest;
}

/* Turns sigmas against the anchor into sigmas against the mean of all the clocks. */
static void centre_sigmas(struct estimate *estimate, const struct exact *exact, bool of_phase)
{
    const struct graph *graph = exact->graph;
    const double count = (double)graph->node_count;
    struct vec2 *weights = memory_array(2 * graph->node_count, sizeof *weights);
    struct vec2 *with_sum = weights + graph->node_count;
    for (size_t i = 0; i < graph->node_count; i++) {
        const double lever_s = line_lever_s(&estimate->model.lines[i], estimate->at_ns);
        weights[i] = with_sum[i] = of_phase ? (struct vec2){1, lever_s} : (struct vec2){0, 1};
    }
    exact_apply_inverse(exact, with_sum);
    const double of_mean = graph_dot(graph, weights, with_sum) / (count * count);
    for (size_t i = 0; i < graph->node_count; i++) {
        double *sigma = of_phase ? &estimate->sigmas[i].phase : &estimate->sigmas[i].rate;
        const double shared =
            (weights[i].phase * with_sum[i].phase + weights[i].rate * with_sum[i].rate) / count;
        *sigma = sqrt(fmax(*sigma * *sigma - 2 * shared + of_mean, 0));
    }
    free(weights);
}

/* The beliefs' own variances are too small on a graph with loops, so they are never reported. */
static void refine_sigmas(struct estimate *estimate, const struct exact *exact)
{
    const struct graph *graph = &estimate->model.graph;
    struct sym2 *covariances = memory_array(graph->node_count, sizeof *covariances);
    exact_covariances(exact, covariances);
    for (size_t i = 0; i < graph->node_count; i++) {
        estimate->sigmas[i] = sigmas_at(estimate, i, covariances[i]);
    }
    free(covariances);
    if (estimate->model.anchored) {
        centre_sigmas(estimate, exact, true);
        centre_sigmas(estimate, exact, false);
    }
}

/* Runs just the iterations that were asked for. */
static void iterate(struct estimate *estimate, const struct estimate_options *options,
                    struct vec2 *x)
{
    const struct graph *graph = &estimate->model.graph;
    struct passing passing;
    passing_init(&passing, graph, options->rule, options->schedule);
    struct progress progress = progress_start("iterating");
    for (; estimate->iterations < options->iterations; estimate->iterations++) {
        passing_iterate(&passing);
        progress_update(&progress, (double)estimate->iterations / (double)options->iterations);
    }
    progress_finish(&progress);
    memcpy(x, passing.means, graph->node_count * sizeof *x);
    memcpy(estimate->known, passing.informed, graph->node_count * sizeof *estimate->known);
    passing_finish(&passing);
}

/* Passes messages until they converge, or until they have had their time. Returns which it was. */
static bool converges_unaided(struct estimate *estimate, const struct estimate_options *options,
                              struct solver *solver, double tolerance, struct vec2 *x)
{
    const struct graph *graph = solver->graph;
    struct passing passing;
    passing_init(&passing, graph, options->rule, options->schedule);
    bool converged = false;
    for (; !converged && estimate->iterations < MOST_ITERATIONS &&
           2 * graph->link_count * estimate->iterations < MOST_MESSAGES;
         estimate->iterations++) {
        passing_iterate(&passing);
        converged = solver_distance(solver, passing.means) <= tolerance;
    }
    memcpy(x, passing.means, graph->node_count * sizeof *x);
    passing_finish(&passing);
    return converged;
}

/*
 * Without a master, the skew prior's mean must be the one at which nothing pulls on the anchor. The
 * mean that a solution asks for is linear in the one that it was given, so a secant finds it.
 */
struct secant {
    double rate_ppb, wanted_ppb, slope;
};

static void free_anchor(struct model *model, struct secant *secant, size_t round)
{
    const double rate_ppb = model->prior_rate_ppb;
    const double wanted_ppb = ensemble_prior_rate_ppb(model);
    if (round > 0 && fabs(rate_ppb - secant->rate_ppb) > 1e-3) {
        const double slope = (wanted_ppb - secant->wanted_ppb) / (rate_ppb - secant->rate_ppb);
        secant->slope = fmin(fmax(slope, 0), 1 - 1 / (double)model->graph.node_count);
    }
    secant->rate_ppb = rate_ppb;
    secant->wanted_ppb = wanted_ppb;
    model_set_prior_rate(model, rate_ppb + (wanted_ppb - rate_ppb) / (1 - secant->slope));
}

/* Leaves in *distance how far the result may be from the solution, in standard deviations. */
static int solve(struct estimate *estimate, const struct estimate_options *options,
                 struct solver *solver, double tolerance, double *distance)
{
    struct model *model = &estimate->model;
    struct vec2 *x = memory_array(model->graph.node_count, sizeof *x);
    struct secant secant = {0};
    int result = 0;
    for (size_t round = 0; round < MAX_ROUNDS && result == 0; round++) {
        if (options->iterations > 0) {
            iterate(estimate, options, x);
        } else if (options->exact ||
                   !converges_unaided(estimate, options, solver, tolerance / 2, x)) {
            solver_converge(solver, tolerance / 2, x);
            estimate->solved_directly = true;
        }
        const double solved_to = solver_distance(solver, x);
        result = model_update(model, x);
        if (model->anchored) {
            free_anchor(model, &secant, round);
        }
        const double before = *distance;
        *distance = solver_distance(solver, NULL);
        if (options->iterations > 0 || *distance <= tolerance) {
            break;
        }
        /* The rounds gain nothing more: what is left is the lines' own rounding. */
        if (round >= 3 && *distance > before / 2) {
            *distance = solved_to;
            break;
        }
    }
    free(x);
    return result;
}

/* Settles the time scale, and with it the instant at which phases are taken. */
static int settle(struct estimate *estimate, const struct estimate_options *options)
{
    struct model *model = &estimate->model;
    if (model->anchored) {
        ensemble_centre(model);
        model_update(model, NULL);
        model_set_prior_rate(model, ensemble_prior_rate_ppb(model));
    }
    const int64_t start_ns = model_start_ns(model);
    estimate->at_ns = options->has_at ? options->at_ns : start_ns;
    if (fabs((double)estimate->at_ns - (double)start_ns) > 4.5e18) {
        args_error("--at is more than 140 years from the trace");
        return -ERANGE;
    }
    return 0;
}

int estimate_init(struct estimate *estimate, const struct trace *trace,
                  const struct estimate_options *options)
{
    *estimate = (struct estimate){
        .known = memory_array(trace->node_count, sizeof *estimate->known),
        .sigmas = memory_array(trace->node_count, sizeof *estimate->sigmas),
    };
    for (size_t i = 0; i < trace->node_count; i++) {
        estimate->known[i] = true;
    }
    int result = model_init(&estimate->model, trace, &options->model);
    result = result == 0 ? settle(estimate, options) : result;
    if (result < 0) {
        return result;
    }
    const struct graph *graph = &estimate->model.graph;
    const double for_sigmas = options->patient ? PATIENT_OPERATIONS : SIGMA_OPERATIONS;
    const double for_means = options->iterations > 0 ? 0 : OPERATIONS_PER_LINK;
    struct solver solver;
    solver_init(&solver, graph, fmax(for_sigmas, for_means * (double)graph->link_count));
    const struct vec2 largest = bound_sigmas(estimate, &solver.tree);
    const double worst = fmax(fmax(largest.phase, largest.rate), 1);
    double distance = INFINITY;
    result =
        solve(estimate, options, &solver, fmax(CONVERGED / 100 / worst, ROUNDING_LIMIT), &distance);
    result = result == 0 ? settle(estimate, options) : result;
    if (result == 0) {
        estimate->remaining = vec2_scale(largest, distance);
        estimate->converged = worst * distance <= CONVERGED || distance <= 100 * ROUNDING_LIMIT;
        estimate->sigmas_are_bounds = !solver.factored || solver.exact.operations > for_sigmas;
        if (!estimate->sigmas_are_bounds) {
            refine_sigmas(estimate, &solver.exact);
        }
    }
    solver_finish(&solver);
    return result;
}

void estimate_finish(struct estimate *estimate)
{
    model_finish(&estimate->model);
    free(estimate->known);
    free(estimate->sigmas);
}
