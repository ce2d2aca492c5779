/* The paper's simulated network: steady clocks, symmetric delays and Gaussian noise. */
#ifndef SIM_PAPER_TESTBED_H
#define SIM_PAPER_TESTBED_H

#include "base/random.h"
#include "sim/solve/graph.h"
#include "sim/trace/trace.h"

/* A link carries a packet every 10 ms, in turn from each end. */
#define PACKET_SPACING_NS 10e6
#define BROADCAST_PERIOD_NS (2 * PACKET_SPACING_NS)

enum mesh_kind {
    MESH_RANDOM, /* 26 nodes, drawn anew for each run */
    MESH_FIXED,  /* the links of the mesh26 scenario, four hops deep like the paper's example */
    MESH_GRID,
};

struct setting {
    enum mesh_kind mesh;
    size_t grid_side;
    bool master;    /* node 0 is one */
    size_t packets; /* K, in each direction */
    double noise_ns, processing_ns;
    double phase_range_ns; /* phases are uniform within ± this */
};

/* The paper's settings, where it does not say otherwise. */
struct setting setting_default(enum mesh_kind mesh);
/* The Gaussian prior that the paper puts in place of the uniform phases: 5.8 s for ±10 s. */
double setting_phase_prior_ns(const struct setting *setting);

/* A straight line in true time t: offset_ns + (1 + skew) t. */
struct steady_clock {
    double offset_ns, skew;
};

struct testbed {
    struct setting setting;
    struct graph graph; /* searched; its factors are empty */
    double *delay_ns;   /* by arc */
    struct steady_clock *clocks;
    struct random random;
};

void testbed_init(struct testbed *testbed, const struct setting *setting, uint64_t seed);
void testbed_finish(struct testbed *testbed);

double testbed_read(const struct testbed *testbed, size_t node, double true_ns);
/* What the arc's peer reads when a packet sent at true_ns reaches it. */
double testbed_deliver(struct testbed *testbed, size_t arc, double true_ns);
/* The measurement phase, from time zero. The nodes have no names. */
struct trace testbed_measure(struct testbed *testbed);

enum metric {
    METRIC_PHASE, /* of β, in ns */
    METRIC_SKEW,  /* of α, as a fraction of its estimate, in ppm */
    METRIC_NOW,   /* of the corrected clocks at a given instant, in ns */
    METRICS,
};

/* Mean squares over the agents; without a master, about their mean error. */
struct errors {
    double of[METRICS];
};

/* A node's idea of network time: network_ns + rate × (its reading - local_ns). */
struct virtual_clock {
    double local_ns, network_ns, rate;
};

static inline double virtual_read(const struct virtual_clock *clock, double local_ns)
{
    return clock->network_ns + clock->rate * (local_ns - clock->local_ns);
}

struct errors testbed_score(const struct testbed *testbed, const struct virtual_clock *clocks,
                            double now_ns);

#endif
