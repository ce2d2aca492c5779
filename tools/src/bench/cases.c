/* The situations that the contenders are put in. */
#include "bench/cases.h"

const struct bench_case bench_cases[] = {
    {"pair", SHAPE_CHAIN, 2, TROUBLE_NONE, false},
    {"mesh", SHAPE_MESH, 6, TROUBLE_NONE, false},
    {"chain", SHAPE_CHAIN, 9, TROUBLE_NONE, false},
    {"grid", SHAPE_GRID, 5, TROUBLE_NONE, false},
    {"bridge", SHAPE_BRIDGE, 8, TROUBLE_NONE, false},
    {"discovered", SHAPE_DISCOVERED, 8, TROUBLE_NONE, false},
    {"traffic", SHAPE_MESH, 6, TROUBLE_TRAFFIC, false},
    {"download", SHAPE_CHAIN, 2, TROUBLE_DOWNLOAD, false},
    {"warming", SHAPE_MESH, 6, TROUBLE_WARMING, false},
    {"holdover", SHAPE_MESH, 6, TROUBLE_MASTER_LOST, false},
    {"star8", SHAPE_STAR, 8, TROUBLE_NONE, false},
    {"star25", SHAPE_STAR, 25, TROUBLE_NONE, false},
    {"star250", SHAPE_STAR, 250, TROUBLE_NONE, true},
    {"grid100", SHAPE_GRID, 10, TROUBLE_NONE, false},
    {"soak", SHAPE_MESH, 6, TROUBLE_RESTARTS, true},
    {0},
};

struct topology case_topology(const struct bench_case *bench_case)
{
    switch (bench_case->shape) {
    case SHAPE_CHAIN:
        return topology_grid(bench_case->size, 1);
    case SHAPE_GRID:
        return topology_grid(bench_case->size, bench_case->size);
    case SHAPE_STAR:
        return topology_star(bench_case->size);
    case SHAPE_BRIDGE:
    case SHAPE_DISCOVERED:
        return topology_spokes(bench_case->size);
    default:
        return topology_mesh(bench_case->size);
    }
}

bool case_is_bridged(const struct bench_case *bench_case)
{
    return bench_case->shape == SHAPE_BRIDGE || bench_case->shape == SHAPE_DISCOVERED;
}
