/*
 * The posterior by brute force, sharing no arithmetic with the product: a row for each packet, the
 * paper's ϑ about time zero, each link's delay as an unknown, and Gauss-Jordan elimination.
 * Only for a few nodes and stamps of a few seconds.
 */
#ifndef TESTS_ORACLE_H
#define TESTS_ORACLE_H

#include "sim/trace/trace.h"

enum {
    ORACLE_SIZE = 48
};

/* Unknown 2i is node i's β/α in ns and 2i + 1 its 1 - 1/α in ppb; the delays follow. */
struct oracle {
    long double covariance[ORACLE_SIZE][ORACLE_SIZE];
    long double mean[ORACLE_SIZE];
};

/* One packet: rx - tx = (ν + r rx)_receiver - (ν + r tx)_sender + Δ + noise. */
static inline void oracle_add(struct oracle *normal, const long double *estimate,
                              const struct flow *flow, size_t sender, size_t receiver, size_t delay,
                              long double noise_ns)
{
    for (const struct trace_packet *p = flow->packets; p < flow->packets + flow->count; p++) {
        const size_t at[] = {2 * receiver, 2 * receiver + 1, 2 * sender, 2 * sender + 1, delay};
        const long double row[] = {1, p->rx_ns * 1e-9L, -1, p->tx_ns * -1e-9L, 1};
        long double residual = p->rx_ns - p->tx_ns;
        for (size_t i = 0; i < 5; i++) {
            residual -= row[i] * estimate[at[i]];
        }
        for (size_t i = 0; i < 5; i++) {
            for (size_t j = 0; j < 5; j++) {
                normal->covariance[at[i]][at[j]] += row[i] * row[j] / (noise_ns * noise_ns);
            }
            normal->mean[at[i]] += row[i] * residual / (noise_ns * noise_ns);
        }
    }
}

/* Inverts in place the rows and columns from first on. */
static inline void oracle_invert(long double (*matrix)[ORACLE_SIZE], size_t first, size_t size)
{
    for (size_t k = first; k < size; k++) {
        const long double pivot = matrix[k][k];
        matrix[k][k] = 1;
        for (size_t j = first; j < size; j++) {
            matrix[k][j] /= pivot;
        }
        for (size_t i = first; i < size; i++) {
            const long double factor = i == k ? 0 : matrix[i][k];
            matrix[i][k] = i == k ? matrix[i][k] : 0;
            for (size_t j = first; j < size; j++) {
                matrix[i][j] -= factor * matrix[k][j];
            }
        }
    }
}

static inline void oracle_improve(struct oracle *result, const struct trace *trace, size_t masters,
                                  double noise_ns)
{
    const size_t size = 2 * trace->node_count + trace->link_count;
    const size_t first = masters > 0 ? 2 * masters : 1;
    struct oracle normal = {0};
    for (size_t k = 0; k < trace->link_count; k++) {
        const struct trace_link *link = &trace->links[k];
        oracle_add(&normal, result->mean, &link->ab, link->a, link->b, 2 * trace->node_count + k,
                   noise_ns);
        oracle_add(&normal, result->mean, &link->ba, link->b, link->a, 2 * trace->node_count + k,
                   noise_ns);
    }
    for (size_t i = 0; i < trace->node_count; i++) {
        normal.covariance[2 * i + 1][2 * i + 1] += 1e-10L;
        normal.mean[2 * i + 1] -= 1e-10L * result->mean[2 * i + 1];
    }
    oracle_invert(normal.covariance, first, size);
    for (size_t i = first; i < size; i++) {
        for (size_t j = first; j < size; j++) {
            result->covariance[i][j] = normal.covariance[i][j];
            result->mean[i] += normal.covariance[i][j] * normal.mean[j];
        }
    }
}

/*
 * The first nodes are masters. With none, node 0's phase is held, since nothing else fixes it.
 * Solving again for the residuals matters where long double is no wider than double.
 */
static inline struct oracle oracle_solve(const struct trace *trace, size_t masters, double noise_ns)
{
    struct oracle result = {0};
    for (int pass = 0; pass < 3; pass++) {
        oracle_improve(&result, trace, masters, noise_ns);
    }
    return result;
}

static inline double oracle_alpha(const struct oracle *oracle, size_t i)
{
    return (double)(1 / (1 - oracle->mean[2 * i + 1] * 1e-9L));
}

/* β. */
static inline double oracle_phase_ns(const struct oracle *oracle, size_t i)
{
    return (double)oracle->mean[2 * i] * oracle_alpha(oracle, i);
}

#endif
