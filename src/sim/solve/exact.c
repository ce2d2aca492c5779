#include "sim/solve/exact.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <suitesparse/cs.h>

#include "sim/memory.h"

/* A pivot that is less than this share of its diagonal element is mostly rounding error. */
static const double least_pivot_share = 1e-14;
/* A factor may have this many elements, which take 3 GB, and as much again for the variances. */
static const double most_elements = 2.5e8;

static void append(cs_di *matrix, int *used, size_t row, double value)
{
    matrix->i[*used] = (int)row;
    matrix->x[(*used)++] = value;
}

/* The upper triangle of J, with the diagonal last in each column. A master stands apart. */
static cs_di *assemble(const struct graph *graph)
{
    const int size = (int)(2 * graph->node_count);
    const int elements = (int)(3 * graph->node_count + 4 * graph->link_count);
    cs_di *matrix = memory_check(cs_di_spalloc(size, size, elements, 1, 0));
    int used = 0;
    for (size_t column = 0; column < 2 * graph->node_count; column++) {
        const struct graph_node *node = &graph->nodes[column / 2];
        const bool of_rate = column % 2 == 1;
        struct sym2 own = node->master ? (struct sym2){1, 0, 1} : node->prior.precision;
        matrix->p[column] = used;
        for (size_t k = node->first_arc; k < node->end_arc && !node->master; k++) {
            const struct graph_arc *arc = &graph->arcs[k];
            const struct mat2 cross = arc->factor.cross;
            own = sym2_add(own, arc->factor.own.precision);
            if (arc->peer < column / 2 && !graph->nodes[arc->peer].master) {
                append(matrix, &used, 2 * arc->peer, of_rate ? cross.rp : cross.pp);
                append(matrix, &used, 2 * arc->peer + 1, of_rate ? cross.rr : cross.pr);
            }
        }
        if (of_rate) {
            append(matrix, &used, column - 1, own.pr);
        }
        append(matrix, &used, column, of_rate ? own.rr : own.pp);
    }
    matrix->p[size] = used;
    /* A trace that was split at its restarts may have several links between two nodes. */
    return memory_check(cs_di_dupl(matrix) ? matrix : NULL);
}

static double count_operations(const cs_dis *order, int size)
{
    double operations = 0;
    for (int j = 0; j < size; j++) {
        const double length = order->cp[j + 1] - order->cp[j];
        operations += length * length;
    }
    return operations;
}

static bool has_sound_pivots(const struct exact *exact, const cs_di *matrix)
{
    const cs_di *lower = exact->factor->L;
    for (int j = 0; j < matrix->n; j++) {
        const double pivot = lower->x[lower->p[exact->order->pinv[j]]];
        if (!(pivot * pivot > least_pivot_share * matrix->x[matrix->p[j + 1] - 1])) {
            return false;
        }
    }
    return true;
}

int exact_init(struct exact *exact, const struct graph *graph, double max_operations)
{
    cs_di *matrix = assemble(graph);
    /* It gives NULL if the factor's elements are too many to count in an int. */
    *exact = (struct exact){graph, cs_di_schol(1, matrix), NULL, INFINITY};
    int result = -E2BIG;
    if (exact->order != NULL && exact->order->lnz <= most_elements) {
        exact->operations = count_operations(exact->order, matrix->n);
        if (exact->operations <= max_operations) {
            exact->factor = cs_di_chol(matrix, exact->order);
            result = exact->factor != NULL && has_sound_pivots(exact, matrix) ? 0 : -EDOM;
        }
    }
    cs_di_spfree(matrix);
    return result;
}

void exact_finish(struct exact *exact)
{
    cs_di_sfree(exact->order);
    cs_di_nfree(exact->factor);
}

void exact_apply_inverse(const struct exact *exact, struct vec2 *x)
{
    const struct graph *graph = exact->graph;
    const int *rows = exact->order->pinv;
    double *column = memory_array(2 * graph->node_count, sizeof *column);
    for (size_t i = 0; i < graph->node_count; i++) {
        if (!graph->nodes[i].master) {
            column[rows[2 * i]] = x[i].phase;
            column[rows[2 * i + 1]] = x[i].rate;
        }
    }
    cs_di_lsolve(exact->factor->L, column);
    cs_di_ltsolve(exact->factor->L, column);
    for (size_t i = 0; i < graph->node_count; i++) {
        x[i] = (struct vec2){column[rows[2 * i]], column[rows[2 * i + 1]]};
    }
    free(column);
}

void exact_means(const struct exact *exact, struct vec2 *means)
{
    graph_residual(exact->graph, NULL, means);
    exact_apply_inverse(exact, means);
}

/*
 * CXSparse has no inverse. Takahashi's recurrence finds Z = J⁻¹ wherever L has an element, from the
 * last column back: Z_ij = (δ_ij / L_jj - Σ_{k > j} L_kj Z_ik) / L_jj. Z is stored as L is.
 */
static double *invert(const cs_di *lower)
{
    const int *starts = lower->p;
    const int *rows = lower->i;
    double *z = memory_array((size_t)starts[lower->n], sizeof *z);
    double *column = memory_array(2 * (size_t)lower->n, sizeof *column); /* of L, by row */
    double *sums = column + lower->n;
    for (int j = lower->n; j-- > 0;) {
        const int diagonal = starts[j];
        const int end = starts[j + 1];
        for (int at = diagonal + 1; at < end; at++) {
            column[rows[at]] = lower->x[at];
            sums[rows[at]] = 0;
        }
        for (int at = diagonal + 1; at < end; at++) {
            const int k = rows[at];
            const double l_kj = lower->x[at];
            double sum = l_kj * z[starts[k]];
            for (int in_k = starts[k] + 1; in_k < starts[k + 1]; in_k++) {
                sum += column[rows[in_k]] * z[in_k];
                sums[rows[in_k]] += l_kj * z[in_k];
            }
            sums[k] += sum;
        }
        const double pivot = lower->x[diagonal];
        z[diagonal] = 1 / (pivot * pivot);
        for (int at = diagonal + 1; at < end; at++) {
            z[at] = -sums[rows[at]] / pivot;
            z[diagonal] -= lower->x[at] * z[at] / pivot;
            column[rows[at]] = 0;
        }
    }
    free(column);
    return z;
}

/* Where an element of the symmetric matrix is stored. J must have it. */
static int place_of(const cs_di *lower, int i, int j)
{
    int at = lower->p[i < j ? i : j];
    while (lower->i[at] != (i < j ? j : i)) {
        at++;
    }
    return at;
}

void exact_covariances(const struct exact *exact, struct sym2 *covariances)
{
    const cs_di *lower = exact->factor->L;
    double *z = invert(lower);
    for (size_t i = 0; i < exact->graph->node_count; i++) {
        const int phase = exact->order->pinv[2 * i];
        const int rate = exact->order->pinv[2 * i + 1];
        const struct sym2 block = {z[lower->p[phase]], z[place_of(lower, phase, rate)],
                                   z[lower->p[rate]]};
        covariances[i] = exact->graph->nodes[i].master ? (struct sym2){0} : block;
    }
    free(z);
}
