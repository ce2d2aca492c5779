/* Matches the kernel's stamps to packets, and converts them. */
#include "linux/transport.h"

#include <errno.h>
#include <string.h>

#include "base/ns.h"
#include "linux/ptp_frame.h"
#include "linux/sockaddr.h"

/* At most this many messages are read in one go, so that a flood cannot starve the timers. */
#define READ_BATCH 64
/* A drain reads up to this many datagrams, which is more than the socket holds. */
#define DRAIN_LIMIT 4096
/* A datagram that has waited this long probably has others behind it. */
#define BACKLOG_NS (500 * NS_PER_US)
/* A NIC's transmit stamp is waited for this long, which is as long as ptp4l waits. */
#define HARDWARE_TIMEOUT_NS (10 * NS_PER_MS)
/* After so many packets without the driver's stamp, the scheduler's is asked for too. */
#define SOFTWARE_CREDIT 4
/* An unreachable neighbour fails at every packet, which must not fill the log. */
#define COMPLAINT_INTERVAL_NS (600 * NS_PER_S)

static void restart_stamping(struct transport *transport)
{
    const enum stamp_kind best = transport->options.best;
    memset(transport->pending, 0, sizeof transport->pending);
    transport->next_id = transport->failed_sends = 0;
    if (best == STAMP_USER) {
        udp_stop_stamping(&transport->udp);
    } else if (udp_start_stamping(&transport->udp, best == STAMP_HARDWARE) < 0) {
        udp_start_stamping(&transport->udp, false);
    }
}

static void take_sent(struct transport *transport, const struct udp_sent *sent)
{
    struct pending_packet *packet = &transport->pending[sent->id % TRANSPORT_PENDING];
    struct interface *interface = interfaces_find(&transport->interfaces, packet->interface);
    if (packet->id != sent->id || packet->best.kind == STAMP_NONE || !interface) {
        return;
    }
    struct stamp tx = {sent->scheduler ? STAMP_SCHEDULER : STAMP_SOFTWARE, 0};
    bool good;
    if (sent->stamps.nic_ns != 0) {
        tx.kind = STAMP_HARDWARE;
        /* After a stall this may be an older packet's stamp, and the device busy again. */
        if (packet->token == interface->busy_token) {
            interface->busy_until_ns = INT64_MIN;
        }
        good = hardware_sent_at(&interface->hardware, &transport->hardware, sent->stamps.nic_ns,
                                packet->best.ns, &tx.ns);
    } else {
        if (!sent->scheduler) {
            interface->software_credit = SOFTWARE_CREDIT;
        }
        /* A stamp older than its packet is another's, from before the ids were last reset. */
        good = timebase_convert(transport->timebase, sent->stamps.system_ns, &tx.ns) &&
               tx.ns >= packet->best.ns - NS_PER_US;
    }
    if (good && tx.kind > packet->best.kind) {
        packet->best = tx;
        if (packet->token != 0) {
            transport->sink.transmitted(transport->sink.context, packet->token, tx);
        }
    }
}

/*
 * Whether a failed send uses up an id depends on where in the kernel it failed, which its error
 * does not tell. The first stamp of the next good one shows it, and is left in *first.
 */
static bool learn_next_id(struct transport *transport, struct udp_sent *first)
{
    for (int i = 0; i < READ_BATCH && udp_receive_sent(&transport->udp, first) == 0; i++) {
        if (first->id - transport->next_id <= transport->failed_sends) {
            transport->next_id = first->id;
            transport->failed_sends = 0;
            return true;
        }
        take_sent(transport, first);
    }
    return false;
}

/* Stops early once `awaited`, if given, has the driver's stamp: that saves a system call. */
static void read_sent(struct transport *transport, const struct pending_packet *awaited)
{
    for (int i = 0; i < READ_BATCH && !(awaited && awaited->best.kind >= STAMP_SOFTWARE); i++) {
        struct udp_sent sent;
        const int error = udp_receive_sent(&transport->udp, &sent);
        if (error == 0) {
            take_sent(transport, &sent);
        } else if (error != -ENOMSG) {
            return;
        }
    }
}

static struct udp_extras choose_extras(struct transport *transport, struct interface *interface,
                                       const struct send_action *send, bool framed, int64_t now_ns)
{
    const bool wanted = send->token != 0;
    struct udp_extras extras = {.scheduler = wanted && interface->software_credit == 0};
    if (interface->software_credit > 0) {
        interface->software_credit--;
    }
    struct hardware *hardware = &interface->hardware;
    if (transport->options.best != STAMP_HARDWARE || interface->index == 0) {
        return extras;
    }
    hardware_maintain(hardware, &transport->hardware, interface->index, framed, now_ns);
    if (wanted &&
        hardware_serves(hardware, &transport->hardware, transport->udp.bound.port,
                        &send->path.remote) &&
        interfaces_can_stamp(&transport->interfaces, interface, now_ns)) {
        extras.hardware = true;
        hardware_requested(hardware, &transport->hardware);
    }
    return extras;
}

static int try_send(struct transport *transport, const struct path *path, const uint8_t *data,
                    size_t size, struct udp_extras extras, struct stamp *tx)
{
    /* The clock is read before the call, since an early stamp only widens the error bound. */
    *tx = (struct stamp){STAMP_USER, timebase_now(transport->timebase)};
    /* The scheduler's stamp is made within the call, and so tells the id at once. */
    extras.scheduler |= transport->failed_sends > 0;
    const int error = udp_send(&transport->udp, path, data, size, extras);
    if (error && transport->udp.stamping) {
        read_sent(transport, NULL);
        transport->failed_sends++;
    }
    return error;
}

static int send_datagram(struct transport *transport, const struct path *path, const uint8_t *data,
                         size_t size, struct udp_extras extras, struct stamp *tx)
{
    int error = try_send(transport, path, data, size, extras, tx);
    if ((error == -ENETUNREACH || error == -EINVAL || error == -ENODEV) &&
        !address_is_none(&path->local)) {
        /* The address that was called may be gone. */
        error = try_send(transport, &(struct path){.remote = path->remote}, data, size, extras, tx);
    }
    if (error && tx->ns >= transport->quiet_until_ns) {
        transport->quiet_until_ns = tx->ns + COMPLAINT_INTERVAL_NS;
        notice_send(&transport->hardware.notices, true, "cannot send to %s: %s",
                    address_format(&path->remote).text,
                    error == -EAFNOSUPPORT ? "this node does not listen on that version of IP"
                                           : strerror(-error));
    }
    return error;
}

static void await_stamps(struct transport *transport, const struct send_action *send,
                         struct stamp tx)
{
    struct udp_sent first;
    const bool id_unknown = transport->failed_sends > 0;
    if (id_unknown && !learn_next_id(transport, &first)) {
        restart_stamping(transport);
        return;
    }
    const uint32_t id = transport->next_id++;
    struct pending_packet *packet = &transport->pending[id % TRANSPORT_PENDING];
    *packet = (struct pending_packet){send->token, id, send->path.interface, tx};
    if (id_unknown) {
        take_sent(transport, &first);
    }
    /* The driver has usually stamped it by now, and reading it here spares a wake-up. */
    read_sent(transport, packet);
}

void transport_send(struct transport *transport, const struct send_action *send)
{
    uint8_t frame[NODE_MAX_PACKET + PTP_FRAME_OVERHEAD];
    const uint8_t *data = send->data;
    size_t size = send->size;
    const bool framed = transport->options.ptp_framing || send->path.remote.port == PTP_EVENT_PORT;
    if (framed && size <= NODE_MAX_PACKET) {
        size = ptp_frame_wrap(frame, data, size, transport->ptp_sequence++);
        data = frame;
    }

    struct udp_extras extras = {0};
    struct interface *interface = NULL;
    if (transport->udp.stamping) {
        const int64_t now_ns = timebase_now(transport->timebase);
        interface = interfaces_use(&transport->interfaces, send->path.interface, now_ns);
        if (interface) {
            extras = choose_extras(transport, interface, send, framed, now_ns);
        }
    }

    struct stamp tx;
    if (send_datagram(transport, &send->path, data, size, extras, &tx) < 0) {
        return;
    }
    if (interface && extras.hardware) {
        /* The wait starts after the call, since a busy machine may have held us up in it. */
        interface->busy_until_ns = timebase_now(transport->timebase) + HARDWARE_TIMEOUT_NS;
        interface->busy_token = send->token;
    }
    if (send->token != 0) {
        transport->sink.transmitted(transport->sink.context, send->token, tx);
    }
    if (transport->udp.stamping) {
        await_stamps(transport, send, tx);
    }
}

static struct stamp receive_stamp(struct transport *transport, const struct udp_datagram *datagram)
{
    struct stamp rx = {STAMP_SOFTWARE, 0};
    if (datagram->stamps.system_ns == 0) {
        rx = (struct stamp){STAMP_USER, timebase_now(transport->timebase)};
    } else if (!timebase_convert(transport->timebase, datagram->stamps.system_ns, &rx.ns)) {
        return (struct stamp){STAMP_NONE, 0};
    }
    struct interface *interface =
        datagram->stamps.nic_ns ? interfaces_find(&transport->interfaces, datagram->path.interface)
                                : NULL;
    const size_t ip_size = datagram->size + (address_is_ipv4(&datagram->path.remote) ? 28 : 48);
    int64_t hardware_ns;
    if (interface &&
        hardware_serves(&interface->hardware, &transport->hardware, transport->udp.bound.port,
                        &datagram->path.remote) &&
        hardware_received_at(&interface->hardware, &transport->hardware, datagram->stamps.nic_ns,
                             rx.ns, ip_size, &hardware_ns)) {
        return (struct stamp){STAMP_HARDWARE, hardware_ns};
    }
    return rx;
}

/* Passes on one datagram. Returns whether others seem to be waiting, or -errno. */
static int read_datagram(struct transport *transport)
{
    /* Longer than any packet, so that a datagram that was cut is still too long. */
    uint8_t buffer[NODE_MAX_PACKET + PTP_FRAME_OVERHEAD + 1];
    struct udp_datagram datagram;
    const int64_t asked_ns = transport->stamps_keep ? 0 : timebase_now(transport->timebase);
    const int error = udp_receive(&transport->udp, buffer, sizeof buffer, &datagram);
    if (error) {
        return error;
    }
    const struct stamp rx = receive_stamp(transport, &datagram);
    /* A network simulator may stamp a datagram only as it hands it over. */
    transport->stamps_keep |= rx.kind >= STAMP_SOFTWARE && rx.ns < asked_ns - NS_PER_US;
    const uint8_t *data = buffer;
    ptp_frame_unwrap(&data, &datagram.size);
    transport->sink.received(transport->sink.context, data, datagram.size, &datagram.path, rx);
    return rx.kind < STAMP_SOFTWARE ||
           transport->timebase->latest.pair.free_ns - rx.ns > BACKLOG_NS;
}

void transport_read(struct transport *transport)
{
    int more = read_datagram(transport);
    if (more < 0) {
        /* There was no datagram, so it was a late transmit stamp that woke us. */
        read_sent(transport, NULL);
    }
    for (int i = 1; i < READ_BATCH && more > 0; i++) {
        more = read_datagram(transport);
    }
}

void transport_drain(struct transport *transport)
{
    read_sent(transport, NULL);
    for (int i = 0; i < DRAIN_LIMIT && read_datagram(transport) >= 0; i++) {
    }
}

void transport_configure(struct transport *transport, const struct transport_options *options)
{
    const struct transport_options old = transport->options;
    transport->options = *options;
    transport->hardware.insist = options->insist;
    if (options->dscp != old.dscp) {
        udp_set_dscp(&transport->udp, options->dscp);
    }
    if (options->best == old.best && options->insist == old.insist) {
        return;
    }
    interfaces_clear(&transport->interfaces);
    restart_stamping(transport);
    if (options->best != STAMP_USER && !transport->udp.stamping) {
        notice_send(&transport->hardware.notices, true,
                    "the kernel gives no packet stamps (SO_TIMESTAMPING); using user-space ones");
    }
}

int transport_open(struct transport *transport, const struct address *address,
                   const struct transport_options *options, struct timebase *timebase,
                   const struct transport_sink *sink)
{
    *transport = (struct transport){
        .timebase = timebase,
        .sink = *sink,
        .hardware = {.timebase = timebase, .notices = {sink->notice, sink->context}},
        .quiet_until_ns = INT64_MIN,
    };
    const int error = udp_open(&transport->udp, address);
    if (!error) {
        transport_configure(transport, options);
    }
    return error;
}

void transport_close(struct transport *transport)
{
    interfaces_clear(&transport->interfaces);
    udp_close(&transport->udp);
}
