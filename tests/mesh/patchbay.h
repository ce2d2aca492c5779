/*
 * A few nodes with several addresses each, on a network that a test wires by hand. The simulated
 * world has one address a host, and delivers each packet only where it was sent.
 */
#ifndef TESTS_MESH_PATCHBAY_H
#define TESTS_MESH_PATCHBAY_H

#include "../unit/unit.h"
#include "base/ns.h"
#include "base/random.h"
#include "node/node.h"

enum {
    PATCHBAY_NODES = 3,
    PATCHBAY_PORTS = 8,
    PATCHBAY_PACKETS = 256,
};

/* One address. A packet takes the delays of the ports at both its ends. */
struct port {
    size_t node;
    int64_t delay_ns;
    bool down;
    int64_t uplink_ns; /* more for the packets that it sends */
    bool sleeps;       /* a radio that saves power */
    int64_t awake_until_ns;
};

struct transit {
    int64_t due_ns;
    size_t from, to; /* ports */
    size_t size;
    uint8_t data[NODE_MAX_PACKET];
};

struct patchbay;

/* Sees each packet that a node sends, and may change it or send more. */
typedef void patchbay_tap(struct patchbay *bay, struct transit *transit);

/* Node 0 is the master, and all clocks are perfect. At first port n is node n's. */
struct patchbay {
    struct node *nodes[PATCHBAY_NODES];
    struct port ports[PATCHBAY_PORTS];
    size_t
        sources[PATCHBAY_NODES]; /* the port that each node's kernel sends from, left to itself */
    int64_t read_delays_ns[PATCHBAY_NODES]; /* from a packet's stamp until the node reads it */
    struct transit packets[PATCHBAY_PACKETS];
    size_t packet_count;
    int64_t now_ns;
    struct random random;
    patchbay_tap *tap;
    unsigned warnings[PATCHBAY_NODES];
};

struct patchbay *patchbay_open(uint64_t seed);
void patchbay_close(struct patchbay *bay);

struct address patchbay_address(size_t port);

/* Replaces a node's targets with the addresses of these ports. */
void patchbay_list(struct patchbay *bay, size_t node, const size_t *ports, size_t count);

/* Sends a packet, past the tap. */
void patchbay_send(struct patchbay *bay, struct transit transit);

void patchbay_run(struct patchbay *bay, double until_s);

/* The node's entry for the address of a port. Fails if there is none. */
struct neighbor_status patchbay_entry(const struct patchbay *bay, size_t node, size_t port);

#endif
