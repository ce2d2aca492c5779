/* A trial's network: a namespace for each node, and a veth pair named linkN for each link. */
#ifndef BENCH_NETWORK_H
#define BENCH_NETWORK_H

#include "bench/netns.h"
#include "rig/rig.h"

enum {
    NETWORK_SHAPED_BITS_PER_S = 1000000, /* of a router's two ports, named "near" and "far" */
    DOWNLINK_BITS_PER_S = 20000000,
};

struct network {
    int home_fd;
    int first_host; /* node 0's number among the hosts that share routers with it */
    int node_fds[TOPOLOGY_MAX_NODES];
    int router_count;
    int router_fds[TOPOLOGY_MAX_LINKS];
};

/* A link between two routers that many pairs share. It is shaped from the first to the second. */
struct downlink {
    int router_fds[2];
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
/* Every node has one interface, link0, on one bridge and in one subnet. */
void network_create_bridged(struct network *network, const struct topology *topology);

struct downlink downlink_create(void);
/* A pair with node 0 above the downlink and node 1 below. Each needs its own number, below 127. */
void network_create_across(struct network *network, const struct downlink *downlink, int number);

struct rig_path network_address(const struct network *network, int node);
/* The UDP datagrams that a node has sent. */
struct network_count network_sent(const struct network *network, int node);

#endif
