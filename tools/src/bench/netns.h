/* Network namespaces without names, which vanish with the process, set up through ip and tc. */
#ifndef BENCH_NETNS_H
#define BENCH_NETNS_H

#include "rig/host.h"

/* One end of a veth pair. */
struct port {
    const char *name;
    int host; /* whose MAC address it has */
    int namespace_fd;
};

/* Makes and enters a namespace. Without IPv6 or ARP, it sends only what its programs do. */
int netns_create(void);
int netns_create_router(void);
void netns_enter(int namespace_fd);

/* Hosts are numbered from 0. */
struct rig_path netns_address(int host);

/* "ip" or "tc", taking commands for the present namespace. */
FILE *netns_open_batch(const char *program);
void netns_close_batch(FILE *batch);

void netns_add_veth(FILE *ip, struct port a, struct port b);
/* Saves the ARP exchange: packets for the host go to the MAC address of next_hop. */
void netns_add_neighbor(FILE *ip, int host, const char *device, int next_hop);
/* The other end of the device must have the MAC address of next_hop. */
void netns_route(FILE *ip, int host, const char *device, int next_hop);

#endif
