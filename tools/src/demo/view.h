/* What the demo shows: each daemon's own account, beside the truth that only the demo knows. */
#ifndef DEMO_VIEW_H
#define DEMO_VIEW_H

#include "rig/rig.h"

struct row {
    const struct rig_node *node;
    char state[24];
    double hops;
    double phase_ns;
    double phase_sigma_ns;
    double error_bound_ns;
    double skew_ppm;
    double true_phase_ns;
    double true_skew_ppm;
    int steps;
};

/* The mesh at one moment. */
struct view {
    double elapsed_s;
    const struct rig_node *reference; /* the master, dead or alive; without one, the anchor */
    double spread_ns;
    int count;
    struct row rows[TOPOLOGY_MAX_NODES];
};

void view_take(struct view *view, struct rig *rig, double elapsed_s);
/* Shows at most that many nodes. Returns the number of lines printed. */
int view_print(const struct view *view, int most_rows);

#endif
