/* Who is linked to whom. Node 0 is where the master goes. */
#ifndef RIG_TOPOLOGY_H
#define RIG_TOPOLOGY_H

enum {
    TOPOLOGY_MAX_NODES = 256,
    TOPOLOGY_MAX_LINKS = 512,
};

struct topology {
    int node_count;
    int link_count;
    struct topology_link {
        int near, far; /* near is no farther from node 0 */
    } links[TOPOLOGY_MAX_LINKS];
    int hops[TOPOLOGY_MAX_NODES]; /* from node 0 */
};

/* Layers that widen with the count, with loops everywhere. Six nodes are 1-2-2-1: three hops. */
struct topology topology_mesh(int node_count);
/* Node 0 in a corner. One row is a chain. */
struct topology topology_grid(int columns, int rows);
/* Node 1 is the hub, and node 0 one of its leaves. */
struct topology topology_star(int leaf_count);
/* Node 0 is the hub, and every other node is linked to it alone. */
struct topology topology_spokes(int node_count);

#endif
