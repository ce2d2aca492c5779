/* The reply to `mesh`, piece by piece. docs/control.md lists the fields. NULL means out of memory.
 */
#ifndef DAEMON_CONTROL_MESH_REPORT_H
#define DAEMON_CONTROL_MESH_REPORT_H

#include <jansson.h>

#include "node/node.h"

/* All but the nodes and links. The status is that at the clock's reading. */
json_t *report_overview(const struct overview *overview, const char *own_name,
                        const struct node_status *status, const struct clock_reading *clock);
json_t *report_member(const struct member *member, int64_t now_ns);
json_t *report_link(const struct overview_link *link);

#endif
