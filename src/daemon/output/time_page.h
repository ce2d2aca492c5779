/* A node's status as a record for the page that libcoopsync reads. */
#ifndef DAEMON_OUTPUT_TIME_PAGE_H
#define DAEMON_OUTPUT_TIME_PAGE_H

#include "lib/page_writer.h"
#include "linux/timebase.h"
#include "node/common/status.h"

/* The status must be of that instant. */
struct page_record time_page_record(const struct node_status *status,
                                    const struct timebase *timebase, int64_t now_ns);

#endif
