/*
 * Switched networks for real daemons, made of network namespaces. Nothing in them can reach the
 * host's networks, and they vanish with the process.
 */
#ifndef PROCESS_LAN_H
#define PROCESS_LAN_H

#include "process/process.h"

/* Moves the process into a namespace of its own, or skips the test if the kernel refuses. */
void lan_begin(void);

/* Adds a node on the usual port, in a namespace that has only loopback. */
struct rig_node *lan_add(struct rig *rig, const char *name, bool master);

/* Joins a new interface of the node to a switch, which is made if need be. NULL for no IPv4. */
void lan_plug(const struct rig_node *node, const char *interface, const char *bridge,
              const char *address);

/* Runs shell commands in the node's namespace or, for NULL, in that of the switches. */
void lan_run(const struct rig_node *node, const char *format, ...) PRINTF_LIKE(2);

/* The UDP datagrams that the node has sent. */
long lan_sent(const struct rig_node *node);

/* How many of the node's neighbours are active, and the address of the active one of that name. */
int lan_active_count(struct rig_node *node);
const char *lan_address_of(struct rig_node *node, const char *name);

#endif
