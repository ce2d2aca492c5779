#include "node/session/outgoing.h"

#include <string.h>

#include "node/session/path.h"
#include "node/wire/wire.h"

enum {
    /* Ethernet's header, checksum, preamble and gap, and the headers of IPv4 and UDP, are this
     * long. */
    IPV4_ENVELOPE_SIZE = 66,
    /* With IPv6 they are this long. */
    IPV6_ENVELOPE_SIZE = 86,
    /* One stamped packet in this many is longer, which costs the filter 3% of its precision. */
    LONGER_EVERY = 16,
};

static size_t envelope_size(const struct node_config *config, const struct address *to)
{
    const bool framed = config->ptp_framing || to->port == PTP_EVENT_PORT;
    return (address_is_ipv4(to) ? IPV4_ENVELOPE_SIZE : IPV6_ENVELOPE_SIZE) +
           (framed ? (size_t)PTP_FRAMING_SIZE : 0);
}

/* A longer packet takes the place of a short one, so that both find the hosts equally awake. */
static enum rung next_rung(const struct sessions *sessions, const struct neighbor *neighbor)
{
    const uint64_t sent = neighbor->link.sent_count;
    const bool hurried =
        neighbor->pace.burst > 0 || neighbor->pace.gap_ns < sessions->config->interval_ns;
    if (!neighbor->brevity.agreed || hurried || sent % LONGER_EVERY != 0) {
        return RUNG_SHORT;
    }
    return sent / LONGER_EVERY % 2 == 0 ? RUNG_LONG : RUNG_MIDDLE;
}

bool outgoing_greeting(struct sessions *sessions, int64_t now_ns, struct packet *packet,
                       struct path *path)
{
    if (!answers_take(&sessions->answers, now_ns, packet, path)) {
        const struct target *target = targets_call(&sessions->targets, sessions->counter + 1,
                                                   sessions->config->interval_ns, now_ns);
        if (target == NULL) {
            return false;
        }
        *path = (struct path){.remote = target->address};
        *packet = (struct packet){.type = PACKET_CALL, .timed = true, .brief = true};
    }
    packet->sender = sessions->id;
    packet->counter = sessions_next_counter(sessions);
    return true;
}

struct neighbor *outgoing_data(struct sessions *sessions, int64_t now_ns, struct packet *packet)
{
    bool interposed;
    struct neighbor *neighbor = sessions_take_due(sessions, now_ns, &interposed);
    if (neighbor == NULL) {
        return NULL;
    }
    *packet = (struct packet){
        .type = PACKET_DATA,
        .form = interposed ? FORM_STAMPS : FORM_WHOLE,
        .sender = sessions->id,
        .counter = sessions_next_counter(sessions),
        .echo_sender = neighbor->id,
        .echo_counter = path_echo(neighbor),
        .role = sessions->config->role,
        .algorithm = sessions->config->algorithm,
        .interval_ns = sessions->config->interval_ns,
        .listed = neighbor->listed,
        .brief = neighbor->brevity.agreed,
        .terms = {.rung = next_rung(sessions, neighbor),
                  .envelope_size = envelope_size(sessions->config, &neighbor->path.remote)},
    };
    memcpy(packet->name, sessions->config->name, sizeof packet->name);
    link_tell(&neighbor->link, packet);
    return neighbor;
}

size_t outgoing_encode(struct neighbor *neighbor, struct packet *packet, uint8_t *datagram)
{
    return neighbor->brevity.agreed ? brevity_encode(&neighbor->brevity, packet, datagram)
                                    : wire_encode(packet, neighbor->natural_size, datagram);
}

void outgoing_sent(struct sessions *sessions, struct neighbor *neighbor,
                   const struct packet *packet, int64_t now_ns)
{
    link_sent(&neighbor->link, packet);
    if (packet->terms.unstamped &&
        !neighbor_is_deaf(neighbor, sessions->config->interval_ns, now_ns)) {
        sessions_interpose(sessions, neighbor, now_ns);
    }
}
