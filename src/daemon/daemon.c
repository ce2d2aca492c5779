#include "daemon/daemon.h"

#include <errno.h>
#include <event2/event.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "daemon/config/load.h"
#include "daemon/config/restart.h"
#include "daemon/control/control.h"
#include "daemon/loop.h"

static const int caught_signals[] = {SIGHUP, SIGTERM, SIGINT};

enum {
    SIGNAL_COUNT = sizeof caught_signals / sizeof caught_signals[0]
};

struct daemon {
    const char *config_path;
    struct settings settings;
    struct log log;
    struct notify notify;
    struct event_base *base;
    struct event *signals[SIGNAL_COUNT];
    struct outputs outputs;
    struct loop *loop;
    struct control_host control_host;
    struct control *control;
};

static bool moves_control(const struct daemon *daemon, const struct settings *next)
{
    return strcmp(next->control_socket, daemon->settings.control_socket) != 0;
}

/* The steps of a reload that can fail. */
static int prepare(struct daemon *daemon, struct settings *next, struct control **control,
                   struct settings_error *error)
{
    if (restart_defer(next, &daemon->settings) < 0) {
        snprintf(error->text, sizeof error->text, "out of memory");
        return -ENOMEM;
    }
    if (moves_control(daemon, next) && next->control_socket[0]) {
        const int cause =
            control_open(control, daemon->base, next->control_socket, &daemon->control_host);
        if (cause) {
            snprintf(error->text, sizeof error->text, "cannot open the new control socket: %s",
                     strerror(-cause));
            return cause;
        }
    }
    return loop_prepare(daemon->loop, next, error);
}

static void commit(struct daemon *daemon, struct settings *next, struct control *control)
{
    if (moves_control(daemon, next)) {
        control_close(daemon->control);
        daemon->control = control;
        outputs_move_page(&daemon->outputs, next->control_socket);
    }
    outputs_reconfigure(&daemon->outputs, next, loop_node(daemon->loop), loop_now(daemon->loop));
    settings_finish(&daemon->settings);
    daemon->settings = *next;
    loop_reconfigure(daemon->loop);
}

static void log_reload(const struct daemon *daemon)
{
    const struct settings *settings = &daemon->settings;
    log_info(&daemon->log, "reloaded %s", daemon->config_path);
    for (size_t i = 0; i < settings->warning_count; i++) {
        log_warning(&daemon->log, "%s", settings->warnings[i]);
    }
    if (settings->restart_for) {
        log_warning(&daemon->log, "the change of %s needs a restart; " RESTART_MEANWHILE,
                    settings->restart_for);
    }
}

/* A reload applies every setting that needs no restart, or none if one of them fails. */
static int reload(void *context, struct settings_error *error)
{
    struct daemon *daemon = context;
    struct settings next = {0};
    struct control *control = NULL;
    notify_reloading(&daemon->notify);
    int cause = settings_load(&next, daemon->config_path, error);
    if (!cause) {
        cause = prepare(daemon, &next, &control, error);
    }
    if (cause) {
        control_close(control);
        settings_finish(&next);
        log_error(&daemon->log, "%s; keeping the old settings", error->text);
    } else {
        commit(daemon, &next, control);
        explicit_bzero(&next.node.keyring, sizeof next.node.keyring);
        log_reload(daemon);
    }
    notify_ready(&daemon->notify);
    return cause;
}

static void read_clock(void *context, struct clock_reading *clock)
{
    const struct daemon *daemon = context;
    loop_read_clock(daemon->loop, clock);
}

static void run_node(void *context)
{
    const struct daemon *daemon = context;
    loop_run_node(daemon->loop);
}

static struct failures failures(void *context)
{
    const struct daemon *daemon = context;
    return outputs_failures(&daemon->outputs);
}

static void on_reading(void *context, const struct reading_action *reading)
{
    const struct daemon *daemon = context;
    control_reading(daemon->control, reading);
}

static void on_surveyed(void *context)
{
    const struct daemon *daemon = context;
    control_surveyed(daemon->control);
}

static void on_signal(evutil_socket_t number, short events, void *context)
{
    (void)events;
    struct daemon *daemon = context;
    if (number == SIGHUP) {
        struct settings_error error;
        reload(daemon, &error);
        loop_run_node(daemon->loop);
    } else {
        event_base_loopbreak(daemon->base);
    }
}

static int open_events(struct daemon *daemon)
{
    daemon->base = event_base_new();
    if (!daemon->base) {
        return -ENOSYS;
    }
    for (size_t i = 0; i < SIGNAL_COUNT; i++) {
        daemon->signals[i] = evsignal_new(daemon->base, caught_signals[i], on_signal, daemon);
        if (!daemon->signals[i] || event_add(daemon->signals[i], NULL) < 0) {
            return -ENOMEM;
        }
    }
    return outputs_open(&daemon->outputs, daemon->base, &daemon->settings, &daemon->notify,
                        &daemon->log);
}

static int open_control(struct daemon *daemon)
{
    const char *path = daemon->settings.control_socket;
    daemon->control_host = (struct control_host){
        .node = loop_node(daemon->loop),
        .settings = &daemon->settings,
        .config_path = daemon->config_path,
        .log = &daemon->log,
        .context = daemon,
        .read_clock = read_clock,
        .run_node = run_node,
        .reload = reload,
        .failures = failures,
    };
    return path[0] ? control_open(&daemon->control, daemon->base, path, &daemon->control_host) : 0;
}

/* The clock comes last: a second daemon started by mistake fails before it disturbs the first. */
static int start(struct daemon *daemon)
{
    int error = open_events(daemon);
    if (error) {
        log_error(&daemon->log, "cannot start: %s", strerror(-error));
        return error;
    }
    const struct loop_host host = {
        .base = daemon->base,
        .settings = &daemon->settings,
        .log = &daemon->log,
        .outputs = &daemon->outputs,
        .notify = &daemon->notify,
        .reading = on_reading,
        .surveyed = on_surveyed,
        .context = daemon,
    };
    error = loop_open(&daemon->loop, &host);
    if (!error) {
        error = open_control(daemon);
    }
    if (!error) {
        outputs_move_page(&daemon->outputs, daemon->settings.control_socket);
    }
    if (!error && daemon->settings.node.steer) {
        struct settings_error refusal;
        error = loop_take_clock(daemon->loop, &refusal);
        if (error) {
            log_error(&daemon->log, "%s", refusal.text);
        }
    }
    return error;
}

static void announce(struct daemon *daemon)
{
    const struct settings *settings = &daemon->settings;
    log_info(&daemon->log, "coopsyncd %s: %s %s on UDP port %u, algorithm %s, clock mode %s",
             COOPSYNC_VERSION, role_name(settings->node.role), settings->node.name, settings->port,
             algorithm_name(settings->node.algorithm), clock_mode_name(settings->clock_mode));
    if (settings->node.keyring.count == 0) {
        log_warning(&daemon->log, "packets are not authenticated: anyone who can reach this port "
                                  "can set this node's time");
    }
    const int64_t now_ns = loop_now(daemon->loop);
    struct node_status status;
    node_status(loop_node(daemon->loop), now_ns, &status);
    notify_ready(&daemon->notify);
    notify_status(&daemon->notify, &status, now_ns);
}

static int serve(struct daemon *daemon)
{
    announce(daemon);
    const int error = loop_run(daemon->loop);
    notify_stopping(&daemon->notify);
    outputs_save(&daemon->outputs, loop_node(daemon->loop), loop_now(daemon->loop));
    return error;
}

static void finish(struct daemon *daemon)
{
    control_close(daemon->control);
    loop_close(daemon->loop);
    outputs_close(&daemon->outputs);
    for (size_t i = 0; i < SIGNAL_COUNT; i++) {
        if (daemon->signals[i]) {
            event_free(daemon->signals[i]);
        }
    }
    if (daemon->base) {
        event_base_free(daemon->base);
    }
    settings_finish(&daemon->settings);
}

int daemon_run(const char *config_path, struct settings *settings)
{
    struct daemon daemon = {.config_path = config_path, .settings = *settings};
    explicit_bzero(settings, sizeof *settings);
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    log_init(&daemon.log, STDERR_FILENO);
    notify_init(&daemon.notify);
    int error = start(&daemon);
    if (!error) {
        error = serve(&daemon);
    }
    finish(&daemon);
    return error;
}
