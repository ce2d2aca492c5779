/* Rereads the configuration. Either all that can change does, or nothing. */
#include <stdio.h>
#include <string.h>

#include "daemon/config/load.h"
#include "daemon/daemon.h"

struct transport_options reload_transport_options(const struct settings *settings)
{
    const enum timestamping timestamping = settings->timestamping;
    return (struct transport_options){
        .best = timestamping == TIMESTAMPING_USER       ? STAMP_USER
                : timestamping == TIMESTAMPING_SOFTWARE ? STAMP_SOFTWARE
                                                        : STAMP_HARDWARE,
        .insist = timestamping == TIMESTAMPING_HARDWARE,
        .ptp_framing = settings->ptp_framing,
        .dscp = settings->dscp,
    };
}

/* The settings in force must go on describing the socket that is open. */
static void keep_socket(struct daemon *daemon, struct settings *next)
{
    struct settings *old = &daemon->settings;
    if (strcmp(next->listen, old->listen) != 0 || next->port != old->port) {
        log_warning(&daemon->log, "a change of listen or port needs a restart; still on %s",
                    address_format(&daemon->transport.udp.bound).text);
        char *unused = next->listen;
        next->listen = old->listen;
        old->listen = unused;
        next->port = old->port;
    }
}

static bool moves_control(const struct daemon *daemon, const struct settings *next)
{
    return strcmp(next->control_socket, daemon->settings.control_socket) != 0;
}

/* The steps that can fail. */
static int prepare(struct daemon *daemon, const struct settings *next, struct control **control,
                   struct settings_error *error)
{
    int cause = 0;
    if (moves_control(daemon, next) && next->control_socket[0]) {
        cause = control_open(control, daemon->base, next->control_socket, &daemon->control_host);
        if (cause) {
            snprintf(error->text, sizeof error->text, "cannot open the new control socket: %s",
                     strerror(-cause));
        }
    }
    if (!cause && next->node.steer && !daemon->settings.node.steer) {
        cause = steering_start(daemon, error);
    }
    if (!cause) {
        cause = resolver_configure(daemon->resolver, next);
        if (cause) {
            snprintf(error->text, sizeof error->text, "cannot set the neighbors: %s",
                     strerror(-cause));
        }
    }
    return cause;
}

static void commit(struct daemon *daemon, struct settings *next, struct control *control)
{
    if (!next->node.steer) {
        steering_stop(daemon);
    }
    if (moves_control(daemon, next)) {
        control_close(daemon->control);
        daemon->control = control;
    }
    if (strcmp(next->state_file, daemon->settings.state_file) != 0) {
        loop_save_state(daemon);
        daemon->state = (struct state_file){0};
    }
    daemon->chrony = (struct chrony_feed){0};
    keep_socket(daemon, next);
    settings_finish(&daemon->settings);
    daemon->settings = *next;

    const struct transport_options options = reload_transport_options(&daemon->settings);
    transport_configure(&daemon->transport, &options);
    node_reconfigure(daemon->node, &daemon->settings.node, timebase_now(&daemon->clock.timebase));
    struct clock_reading clock;
    loop_read_clock(daemon, &clock);
}

int reload_settings(void *context, struct settings_error *error)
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
        log_info(&daemon->log, "reloaded %s", daemon->config_path);
    }
    notify_ready(&daemon->notify);
    return cause;
}
