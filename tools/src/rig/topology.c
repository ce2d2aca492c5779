/* Who is linked to whom. */
#include "rig/topology.h"

#include <assert.h>
#include <math.h>

static void add_link(struct topology *topology, int near, int far)
{
    assert(far < TOPOLOGY_MAX_NODES && topology->link_count < TOPOLOGY_MAX_LINKS);
    topology->links[topology->link_count++] = (struct topology_link){near, far};
    topology->hops[far] = topology->hops[near] + 1;
}

struct topology topology_mesh(int node_count)
{
    struct topology topology = {.node_count = node_count};
    const int width = (int)fmax(2, sqrt(node_count));

    /* Each node joins the one above it and that one's neighbour in the layer. */
    for (int node = 1; node < node_count; node++) {
        const int column = (node - 1) % width;
        if (node <= width) {
            add_link(&topology, 0, node);
        } else {
            add_link(&topology, node - width, node);
            add_link(&topology, node - width - column + (column + 1) % width, node);
        }
    }
    return topology;
}

struct topology topology_grid(int columns, int rows)
{
    struct topology topology = {.node_count = columns * rows};

    for (int node = 1; node < topology.node_count; node++) {
        if (node % columns > 0) {
            add_link(&topology, node - 1, node);
        }
        if (node >= columns) {
            add_link(&topology, node - columns, node);
        }
    }
    return topology;
}

struct topology topology_star(int leaf_count)
{
    struct topology topology = {.node_count = leaf_count + 1};

    add_link(&topology, 0, 1);
    for (int node = 2; node <= leaf_count; node++) {
        add_link(&topology, 1, node);
    }
    return topology;
}

struct topology topology_spokes(int node_count)
{
    struct topology topology = {.node_count = node_count};

    for (int node = 1; node < node_count; node++) {
        add_link(&topology, 0, node);
    }
    return topology;
}
