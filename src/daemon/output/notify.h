/* systemd's notification protocol. Without $NOTIFY_SOCKET, every call does nothing. */
#ifndef DAEMON_OUTPUT_NOTIFY_H
#define DAEMON_OUTPUT_NOTIFY_H

#include "node/common/status.h"

struct notify {
    char path[108];      /* empty if nobody listens */
    int64_t watchdog_ns; /* between signs of life; 0 for none */
    int64_t next_watchdog_ns;
    enum sync_state state; /* in the last status line */
    int64_t next_status_ns;
};

/* Takes its variables out of the environment, so that the hook cannot speak for the daemon. */
void notify_init(struct notify *notify);

/* After start-up, and after a reload whatever its outcome. */
void notify_ready(const struct notify *notify);
void notify_reloading(const struct notify *notify);
void notify_stopping(const struct notify *notify);

/* Sends the status line on a change of state, and otherwise every few seconds. */
void notify_status(struct notify *notify, const struct node_status *status, int64_t now_ns);

/* Sends a sign of life if one is due. Returns when the next is, or NS_NEVER. */
int64_t notify_watchdog(struct notify *notify, int64_t now_ns);

#endif
