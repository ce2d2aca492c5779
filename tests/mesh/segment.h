/* Simulated nodes that are told of no neighbour, and the graph of the links that they make. */
#ifndef TESTS_MESH_SEGMENT_H
#define TESTS_MESH_SEGMENT_H

#include "lab.h"

enum {
    GRAPH_NODES = 200
};

/* Nodes count from 0 here. */
struct graph {
    size_t node_count;
    size_t link_count;
    size_t most_at_an_agent;
    bool runs[GRAPH_NODES];
    bool linked[GRAPH_NODES][GRAPH_NODES];
};

/* Every node of the scenario discovers, and its links say only who can hear whom. */
struct lab *discovering_open(const char *scenario, uint64_t seed);

/* Nodes that all hear each other, and doze as daemons do. The rest of the scenario may be empty. */
struct lab *segment_open(size_t node_count, const char *more, uint64_t seed);

/* The links whose two ends both call them active. The caller frees it. */
struct graph *graph_of(struct lab *lab);
size_t graph_link_count(struct lab *lab);

/* Fails if the death of any one node would part the others. */
void assert_no_cut_node(struct lab *lab);

/* Fails unless every running agent is synchronized to that node, and linked to it. */
void assert_all_follow(struct lab *lab, size_t node);

/* Runs on, and fails if any link is made or lost. Returns the broadcasts a second. */
double run_without_churn(struct lab *lab, double until);

#endif
