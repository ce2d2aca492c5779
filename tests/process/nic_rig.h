/* Gives daemons the emulated NIC of tools/src/preload/nic.h. */
#ifndef PROCESS_NIC_RIG_H
#define PROCESS_NIC_RIG_H

#include <linux/net_tstamp.h>

#include "preload/nic.h"
#include "process/process.h"

#define STAMPS_ANYTHING (1U << HWTSTAMP_FILTER_ALL | 1U << HWTSTAMP_FILTER_PTP_V2_EVENT)
#define STAMPS_ONLY_PTP (1U << HWTSTAMP_FILTER_PTP_V2_EVENT)

/* Between a packet's software stamps and the wire, on the master. */
#define DRIVER_LATENCY_NS (100 * NS_PER_US)

struct rig_nic {
    volatile struct emulated_nic *settings;
    struct oscillator *clock;
    char variables[2][RIG_PATH_SIZE + 32];
    const char *environment[3];
    char address[16];
};

struct nic_pair {
    struct rig_node *master;
    struct rig_node *agent;
    struct rig_nic master_nic;
    struct rig_nic agent_nic;
};

/*
 * A master and an agent whose NICs have drifting clocks, decades from their hosts'. A lopsided
 * agent takes much longer to receive than to send: then only hardware stamps can bring it close.
 */
void add_nic_pair(struct rig *rig, struct nic_pair *pair, uint32_t rx_filters, bool lopsided);

/* Moves the pair to port 319, with framing. Skips the test where that port needs privileges. */
void use_event_port(struct nic_pair *pair);

/* Whether one of local_tx, local_rx, remote_tx and remote_rx is of this kind on the first link. */
bool link_uses(struct rig_node *node, const char *end, const char *kind);

/* Whether the mesh has converged, with this as the worst kind of stamp on every node's link. */
bool converged_on(struct rig *rig, const char *kind);

#endif
