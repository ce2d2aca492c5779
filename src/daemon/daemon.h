/* coopsyncd: the shell that gives one node its packets, clocks and timers, and acts for it. */
#ifndef DAEMON_DAEMON_H
#define DAEMON_DAEMON_H

#include "daemon/control/control.h"
#include "daemon/doze.h"
#include "daemon/output/chrony_feed.h"
#include "daemon/output/hook.h"
#include "daemon/output/notify.h"
#include "daemon/resolver.h"
#include "daemon/state/state.h"
#include "linux/sysclock.h"
#include "linux/transport.h"

enum daemon_event {
    EVENT_SOCKET,
    EVENT_TIMER,
    EVENT_HANGUP,
    EVENT_TERMINATE,
    EVENT_INTERRUPT,
    EVENT_COUNT,
};

struct daemon {
    const char *config_path;
    struct settings settings;
    struct log log;
    struct node *node;

    struct sysclock clock;
    struct transport transport;
    struct resolver *resolver;
    struct control_host control_host;
    struct control *control;
    struct hook *hook;
    struct state_file state;
    struct chrony_feed chrony;
    struct notify notify;

    struct event_base *base;
    struct event *events[EVENT_COUNT];
    struct doze doze;
    bool dozing; /* the socket is not watched, but emptied at each wake-up */
    int timer_fd;
    int64_t timer_ns;     /* when the timer is set to fire; NS_NEVER once it has */
    int64_t next_tick_ns; /* of the resolver */
    int steer_error;      /* the last one; only a change is logged */
    int exit_error;       /* why the loop was ended, if not by a signal */
};

/* daemon.c: runs until a signal or a fatal error, which it logs. It takes over the settings. */
int daemon_run(const char *config_path, struct settings *settings);

/* loop.c: what the node is told, and what it asks for. The context is the daemon. */
struct transport_sink loop_transport_sink(struct daemon *daemon);
void loop_save_state(struct daemon *daemon);
void loop_run_node(void *context);
void loop_read_clock(void *context, struct clock_reading *clock);

/* steering.c: the only code that writes to the system clock. */
int steering_start(struct daemon *daemon, struct settings_error *error);
void steering_apply(struct daemon *daemon, const struct steer_action *steer);
void steering_stop(struct daemon *daemon);

/* reload.c */
struct transport_options reload_transport_options(const struct settings *settings);
int reload_settings(void *context, struct settings_error *error);

#endif
