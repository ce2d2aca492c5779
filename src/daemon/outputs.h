/* Everyone who is told of each new estimate: programs, chronyd, the hook, systemd, the state file.
 */
#ifndef DAEMON_OUTPUTS_H
#define DAEMON_OUTPUTS_H

#include "daemon/output/chrony_feed.h"
#include "daemon/output/failures.h"
#include "daemon/output/hook.h"
#include "daemon/output/notify.h"
#include "daemon/output/time_page.h"
#include "daemon/state/state.h"
#include "node/node.h"

struct outputs {
    const struct settings *settings; /* those in force */
    const struct log *log;
    struct notify *notify;
    struct time_page page;
    struct chrony_feed chrony;
    struct hook *hook;
    struct state_file state;
};

/* Needs closing even after a failure. Its arguments must outlive it. */
int outputs_open(struct outputs *outputs, struct event_base *base, const struct settings *settings,
                 struct notify *notify, const struct log *log);
void outputs_close(struct outputs *outputs);

/* What the state file holds from the last run. */
struct node_memory outputs_recall(struct outputs *outputs);

/* Opens the time page beside a control socket that has just become this daemon's; "" for none. */
void outputs_move_page(struct outputs *outputs, const char *control_socket);

/* Writes the time page. The node must already know of any jump that the timebase has seen. */
void outputs_share_time(struct outputs *outputs, const struct node_status *status,
                        const struct timebase *timebase, int64_t now_ns);

/* The status must be of the reading's instant. Outside mode chrony, only its now_ns is used. */
void outputs_update(struct outputs *outputs, const struct node *node,
                    const struct node_status *status, const struct clock_reading *clock);

struct failures outputs_failures(const struct outputs *outputs);

/* Writes the state file now. */
void outputs_save(struct outputs *outputs, const struct node *node, int64_t now_ns);

/* Just before the settings in force are replaced. */
void outputs_reconfigure(struct outputs *outputs, const struct settings *next,
                         const struct node *node, int64_t now_ns);

#endif
