/* Tests of real daemons on switched networks, from which nothing can reach the host's. */
#ifndef PROCESS_LAN_H
#define PROCESS_LAN_H

#include "process/process.h"
#include "rig/switch.h"

/* Moves the process into a namespace of its own, or skips the test if the kernel refuses. */
void lan_begin(void);

/* As lan_add_host(), with the tests' short interval. */
struct rig_node *lan_add(struct rig *rig, const char *name, bool master);

/* The UDP datagrams that the node has sent. */
long lan_sent(const struct rig_node *node);
/* The UDP datagrams that its kernel has counted as errors. */
long lan_receive_errors(const struct rig_node *node);

/* How many of the node's neighbours are active, and the address of the active one of that name. */
int lan_active_count(struct rig_node *node);
const char *lan_address_of(struct rig_node *node, const char *name);

#endif
