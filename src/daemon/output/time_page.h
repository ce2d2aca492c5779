/* Keeps the page that libcoopsync reads in place, and fills it from the node's status. */
#ifndef DAEMON_OUTPUT_TIME_PAGE_H
#define DAEMON_OUTPUT_TIME_PAGE_H

#include "daemon/output/log.h"
#include "lib/page_writer.h"
#include "linux/timebase.h"
#include "node/common/status.h"

/* Start from all zeros. */
struct time_page {
    struct page_writer writer;
    int last_error;     /* of the last try to open it */
    int64_t checked_ns; /* when the file was last looked for */
};

/*
 * Opens the page beside the control socket, unless it is open and its file is still there. Logs a
 * failure once, and the end of one. A socket of "" has no page.
 */
void time_page_ensure(struct time_page *page, const char *control_socket, const struct log *log);

/* The status must be of that instant. Every few seconds, this calls time_page_ensure() first. */
void time_page_publish(struct time_page *page, const char *control_socket,
                       const struct node_status *status, const struct timebase *timebase,
                       int64_t now_ns, const struct log *log);

/* Leaves the file in holdover, and the structure all zeros. */
void time_page_close(struct time_page *page);

#endif
