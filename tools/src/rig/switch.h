/*
 * Switched networks for real daemons, made of network namespaces. The switches are in this
 * process's namespace, which must not be the host's. All of it vanishes with the process.
 */
#ifndef RIG_SWITCH_H
#define RIG_SWITCH_H

#include "rig/rig.h"

/* Adds a node that discovers on the usual port, in a namespace that has only loopback. */
struct rig_node *lan_add_host(struct rig *rig, const char *name, bool master);

/* Joins a new interface of the node to a switch, which is made if need be. NULL for no IPv4. */
void lan_plug(const struct rig_node *node, const char *interface, const char *bridge,
              const char *address);

/* Runs shell commands in the node's namespace or, for NULL, in that of the switches. */
void lan_run(const struct rig_node *node, const char *format, ...) PRINTF_LIKE(2);

#endif
