/* Asking a daemon through its control socket. */
#ifndef RIG_QUERY_H
#define RIG_QUERY_H

#include "rig/rig.h"

/* A connection to the control socket, with time limits on reads and writes; or -1. */
int rig_connect(const struct rig_node *node);

/* The answer, or NULL if there is none. The node owns it, until its next query. */
json_t *rig_ask(struct rig_node *node, const char *command);

/* A field by a path such as "reference.kind" or "neighbors.0.state". NULL, NaN or "" if absent. */
json_t *rig_field(json_t *object, const char *path);
double rig_number(json_t *object, const char *path);
const char *rig_text(json_t *object, const char *path);

/* Each of these asks for a fresh status. */
double rig_status_number(struct rig_node *node, const char *path);
bool rig_status_is(struct rig_node *node, const char *path, const char *text);
bool rig_has_neighbor(struct rig_node *node, const char *state);
/* Of the nodes that are running. */
bool rig_all_are(struct rig *rig, const char *path, const char *text);

#endif
