/* What the node knows, as JSON. docs/control.md lists the fields. NULL means out of memory. */
#ifndef DAEMON_CONTROL_REPORT_H
#define DAEMON_CONTROL_REPORT_H

#include <jansson.h>

#include "daemon/config/settings.h"
#include "daemon/output/failures.h"
#include "node/node.h"

/* All but the failures and the neighbours. */
json_t *report_daemon(const struct node_status *status, const struct clock_reading *clock,
                      const struct settings *settings, const char *config_path);
json_t *report_neighbor(const struct neighbor_status *neighbor);
json_t *report_time(const struct node_status *status, const struct clock_reading *clock);
json_t *report_reload(const struct settings *settings);
/* The reply to `step`. The status must be from before the step is made. */
json_t *report_step(const struct node_status *status, bool steers);
json_t *report_settime(int64_t time_ns);
json_t *report_failures(const struct failures *failures);
json_t *report_reading(const struct reading_action *reading);

#endif
