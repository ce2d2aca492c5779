/* The truth about a run, sampled, and the figures that come of it. */
#ifndef BENCH_SCORE_H
#define BENCH_SCORE_H

#include "rig/rig.h"

enum {
    SAMPLES_PER_S = 4,
    SETTLED_NS = 10000,
};

enum figure {
    FIGURE_RMS_NS,      /* of the agents' system clocks against the master's */
    FIGURE_P99_NS,      /* of the same errors' sizes */
    FIGURE_MEAN_NS,     /* of the same errors, with their signs */
    FIGURE_ACROSS_NS,   /* RMS between the two ends of each link that is alive */
    FIGURE_SETTLED_S,   /* when the RMS over the agents last exceeded SETTLED_NS, before scoring */
    FIGURE_STEPS,       /* the most of any one clock */
    FIGURE_PACKETS,     /* a second, in each direction of each link */
    FIGURE_BYTES,       /* likewise */
    FIGURE_CPU_US,      /* a second, for the mean node */
    FIGURE_MOST_CPU_US, /* a second, for the busiest node */
    FIGURE_PRIVATE_KB,  /* of the largest node */
    FIGURE_GROWTH_KB,   /* the most by which a process grew while it was scored */
    FIGURE_GROWTH_FDS,
    FIGURE_COUNT,
};

struct sample {
    int64_t true_ns;
    int64_t raw_ns;
    double error_ns;
};

struct history {
    int node_count;
    int count;
    struct sample *samples; /* node_count of them for each instant */
};

struct history history_create(int node_count, int seconds);
void history_sample(struct history *history, const struct rig *rig);
const struct sample *history_at(const struct history *history, int instant);
/* Fills in the figures of error, from that instant on, and the time to settle. */
void history_score(const struct history *history, const struct topology *topology, int first_scored,
                   bool master_lost, double *figures);
/* CSV, a row a second: the time, the RMS over the agents, and each agent's error. */
void history_write(const struct history *history, const char *path);

#endif
