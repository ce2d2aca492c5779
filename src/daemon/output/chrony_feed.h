/* Passes each estimate to chronyd, as a sample for its SOCK reference clock. */
#ifndef DAEMON_OUTPUT_CHRONY_FEED_H
#define DAEMON_OUTPUT_CHRONY_FEED_H

#include "daemon/output/log.h"
#include "node/common/status.h"

/* Start from all zeros. */
struct chrony_feed {
    bool tried;
    int last_error; /* only a change is logged */
};

/* The status must be of the reading's instant. Sends nothing while the node has no time. */
void chrony_feed_send(struct chrony_feed *feed, const char *path, const struct node_status *status,
                      const struct clock_reading *clock, const struct log *log);

#endif
