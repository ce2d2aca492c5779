#include "daemon/sockets.h"

#include <errno.h>
#include <event2/event.h>
#include <string.h>

#include "linux/lookup.h"

static void on_received(void *context, const uint8_t *data, size_t size, const struct path *path,
                        struct stamp rx)
{
    struct sockets *sockets = context;
    const int64_t read_ns = timebase_now(sockets->host.timebase);
    doze_note_arrival(&sockets->doze, rx.kind, read_ns);
    node_receive(sockets->host.node, data, size, path, rx, read_ns);
}

static void on_transmitted(void *context, uint64_t token, struct stamp tx)
{
    struct sockets *sockets = context;
    if (tx.kind == STAMP_HARDWARE) {
        doze_disturb(&sockets->doze, tx.ns);
    }
    node_transmitted(sockets->host.node, token, tx);
}

static void on_notice(void *context, const struct notice_action *notice)
{
    const struct sockets *sockets = context;
    log_notice(sockets->host.log, notice->warning, notice->text);
}

static void on_readable(evutil_socket_t fd, short events, void *context)
{
    (void)fd, (void)events;
    struct sockets *sockets = context;
    transport_read(&sockets->transport);
    sockets->host.run_node(sockets->host.context);
}

static void on_survey(void *context, const uint8_t *data, size_t size, const struct path *path)
{
    struct sockets *sockets = context;
    node_receive(sockets->host.node, data, size, path, (struct stamp){STAMP_NONE, 0},
                 timebase_now(sockets->host.timebase));
    sockets->host.run_node(sockets->host.context);
}

static struct transport_options options_of(const struct settings *settings)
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

static int open_transport(struct sockets *sockets, const struct settings *settings)
{
    const struct log *log = sockets->host.log;
    struct transport *transport = &sockets->transport;
    const struct transport_sink sink = {on_received, on_transmitted, on_notice, sockets};
    struct address address = {0};
    if (settings->listen[0] && !lookup_numeric(settings->listen, &address)) {
        log_error(log, "cannot listen on %s: no such interface", settings->listen);
        return -ENODEV;
    }
    address.port = settings->port;
    const struct transport_options options = options_of(settings);
    const int error = transport_open(transport, &address, &options, sockets->host.timebase, &sink);
    if (error) {
        const char *cause = error == -EADDRINUSE
                                ? "the port is in use; stop the program that has it, or change port"
                            : error == -EACCES ? "a port below 1024 needs CAP_NET_BIND_SERVICE"
                                               : strerror(-error);
        log_error(log, "cannot listen on UDP port %u%s%s: %s", settings->port,
                  settings->listen[0] ? " of " : "", settings->listen, cause);
    } else if (transport->udp.address_absent) {
        log_warning(log, "no interface has the listen address %s yet; waiting for it",
                    settings->listen);
    }
    return error;
}

int sockets_open(struct sockets *sockets, const struct settings *settings,
                 const struct sockets_host *host)
{
    *sockets = (struct sockets){.host = *host, .transport.udp.fd = -1};
    const int error = open_transport(sockets, settings);
    if (error) {
        return error;
    }
    sockets->surveys = survey_socket_open(&sockets->transport.udp, host->base, on_survey, sockets);
    sockets->readable = event_new(host->base, sockets->transport.udp.fd, EV_READ | EV_PERSIST,
                                  on_readable, sockets);
    if (!sockets->readable || event_add(sockets->readable, NULL) < 0) {
        log_error(host->log, "cannot watch the UDP socket");
        return -ENOMEM;
    }
    return 0;
}

void sockets_close(struct sockets *sockets)
{
    if (sockets->readable) {
        event_free(sockets->readable);
    }
    survey_socket_close(sockets->surveys);
    if (sockets->host.node) {
        transport_close(&sockets->transport);
    }
}

void sockets_reconfigure(struct sockets *sockets, const struct settings *settings)
{
    const struct transport_options options = options_of(settings);
    transport_configure(&sockets->transport, &options);
}

static void watch(struct sockets *sockets, bool watched)
{
    struct event *event = sockets->readable;
    if (watched == sockets->dozing && (watched ? event_add(event, NULL) : event_del(event)) == 0) {
        sockets->dozing = !watched;
    }
}

void sockets_send(struct sockets *sockets, const struct send_action *send)
{
    if (send->is_survey && sockets->surveys) {
        survey_socket_send(sockets->surveys, send);
        return;
    }
    /*
     * The socket is not watched during a send. The kernel would wake its watchers after taking
     * the transmit stamp and before passing the packet on, which adds to the measured delay.
     */
    watch(sockets, false);
    transport_send(&sockets->transport, send);
}

void sockets_catch_up(struct sockets *sockets)
{
    if (sockets->dozing) {
        doze_note_emptied(&sockets->doze);
        transport_drain(&sockets->transport);
    }
}

void sockets_make_room(struct sockets *sockets)
{
    if (doze_must_read(&sockets->doze)) {
        sockets_catch_up(sockets);
    }
}

void sockets_note_action(struct sockets *sockets, const struct action *action, int64_t now_ns)
{
    doze_note_action(&sockets->doze, action, now_ns);
}

void sockets_note_state(struct sockets *sockets, enum sync_state state)
{
    doze_note_state(&sockets->doze, state);
}

bool sockets_before_sleep(struct sockets *sockets, int64_t now_ns)
{
    /* While another program changes the clock's rate, stamps must be converted within
     * milliseconds, so the daemon may not doze. */
    doze_disturb(&sockets->doze, sockets->host.timebase->off_course_ns);
    watch(sockets, !sockets->transport.stamps_keep || !doze_allowed(&sockets->doze, now_ns));
    return sockets->dozing;
}
