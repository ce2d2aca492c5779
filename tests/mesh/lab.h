/* A simulated mesh under a test's eye. Nodes count from 1 here, as in scenarios and their names. */
#ifndef TESTS_MESH_LAB_H
#define TESTS_MESH_LAB_H

#include "../unit/unit.h"
#include "base/ns.h"
#include "node/wire/packet.h"
#include "sim/run/generate.h"
#include "sim/run/host.h"
#include "sim/run/load.h"
#include "sim/run/score.h"
#include "sim/run/timeline.h"

#define US 1e3
#define MS 1e6

/* Six nodes, three hops deep, with two ways to each; for use inside a scenario's braces. */
#define SIX_NODES                                                                                  \
    "'nodes': 6, 'links': [[1,2], [1,3], [2,3], [2,4], [3,5], [4,5], [4,6], [5,6]], "              \
    "'delay': {'base': 2e-5, 'exponential': 3e-6}"

enum {
    LAB_LOG_SIZE = 1 << 18
};

/* The worst seen since lab_watch(). */
struct extremes {
    double spread_ns; /* between any two running system clocks */
    double error_ns;  /* of an agent's against the reference */
    size_t beyond_bound;
    size_t unsynchronized; /* node-seconds in any other state than synchronized */
};

typedef void lab_tamperer(struct packet *packet);

struct lab {
    struct scenario scenario;
    struct world world;
    struct extremes worst;
    size_t exempt; /* a node whose clock and state do not count; 0 for none */
    char log[LAB_LOG_SIZE];
    size_t log_size;
    /* Set before the run, it makes the nodes speak to each other as to release 0.2.0. */
    bool whole_packets;
    /* Rewrites and signs again the data packets from this node. */
    size_t liar;
    lab_tamperer *tamper;
};

/* The scenario is the inside of a JSON object, with ' for ". */
struct lab *lab_open(const char *scenario, enum algorithm algorithm, uint64_t seed);
void lab_close(struct lab *lab);

struct host *lab_host(struct lab *lab, size_t node);
void lab_do(struct lab *lab, enum event_kind kind, size_t node, double amount);
void lab_link(struct lab *lab, enum event_kind kind, size_t from, size_t to, bool one_way,
              double amount);
/* Passes a changed host configuration to its node. */
void lab_reload(struct lab *lab, size_t node);

/* Runs to this time, looking once a second. */
void lab_run(struct lab *lab, double until);
void lab_watch(struct lab *lab);
/* Watches afresh, runs on, and fails unless every node stays synchronized and within limit_ns. */
#define lab_expect_together(lab, until, limit_ns)                                                  \
    lab_expect_together_at(lab, until, limit_ns, __FILE__, __LINE__)
void lab_expect_together_at(struct lab *lab, double until, double limit_ns, const char *file,
                            int line);

struct node_status lab_status(struct lab *lab, size_t node);
/* Fails if the node has no entry for that address. */
struct neighbor_status lab_neighbor(struct lab *lab, size_t node, size_t peer);
/* The node's system clock against true time. */
double lab_error_ns(struct lab *lab, size_t node);
double lab_spread_ns(struct lab *lab);
unsigned lab_steps(const struct lab *lab);
uint64_t lab_count(struct lab *lab, enum counter counter);
/* How many lines of the form "node3: text" contain this. */
size_t lab_logged(const struct lab *lab, const char *text);

/* Registers a test to run with BP and with MF; it gets the algorithm from lab_algorithm(). */
#define LAB_TEST(name)                                                                             \
    {#name " (bp)", name, NULL, NULL, &(enum algorithm){ALGORITHM_BP}},                            \
    {                                                                                              \
#name " (mf)", name, NULL, NULL, &(enum algorithm)                                         \
        {                                                                                          \
            ALGORITHM_MF                                                                           \
        }                                                                                          \
    }

static inline enum algorithm lab_algorithm(void **state)
{
    return *(const enum algorithm *)*state;
}

#endif
