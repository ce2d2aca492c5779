/*
 * A network namespace for each node and a veth pair for each link, named linkN at both ends. The
 * namespaces have no names, so they vanish with the process.
 */
#ifndef BENCH_NETWORK_H
#define BENCH_NETWORK_H

#include "rig/rig.h"

/* The rate of a router's two ports, which are named "near" and "far". */
enum {
    NETWORK_SHAPED_BITS_PER_S = 1000000
};

struct network {
    int home_fd;
    int node_fds[TOPOLOGY_MAX_NODES];
    int router_count;
    int router_fds[TOPOLOGY_MAX_LINKS];
};

struct network_count {
    double packets;
    double bytes; /* from the IP header on */
};

/*
 * A shaped link passes through a router of its own. A shaper at the sender would not do: the
 * transmit stamp is taken behind its queue.
 */
void network_create(struct network *network, const struct topology *topology, bool shaped);
void network_enter(int namespace_fd);

struct rig_path network_address(int node);
/* The UDP datagrams that a node has sent. */
struct network_count network_sent(const struct network *network, int node);

#endif
