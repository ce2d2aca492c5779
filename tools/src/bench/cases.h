/* The situations that the contenders are put in. */
#ifndef BENCH_CASES_H
#define BENCH_CASES_H

#include <stdbool.h>

#include "rig/topology.h"

enum shape {
    SHAPE_MESH,
    SHAPE_CHAIN,
    SHAPE_GRID,
    SHAPE_STAR,
    SHAPE_BRIDGE,     /* all on one bridge, and each agent is given the master's address */
    SHAPE_DISCOVERED, /* the same, but daemons that can find their own neighbours do so */
};

/* What happens; all but the traffic begin when the scoring does. */
enum trouble {
    TROUBLE_NONE,
    TROUBLE_TRAFFIC,
    TROUBLE_DOWNLOAD,
    TROUBLE_WARMING,
    TROUBLE_MASTER_LOST,
    TROUBLE_RESTARTS,
};

struct bench_case {
    const char *name;
    enum shape shape;
    int size; /* nodes; a grid's side; a star's leaves */
    enum trouble trouble;
    bool coopsync_only;
};

/* Ends with a case that has no name. */
extern const struct bench_case bench_cases[];

struct topology case_topology(const struct bench_case *bench_case);
bool case_is_bridged(const struct bench_case *bench_case);

#endif
