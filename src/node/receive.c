#include "node/receive.h"

#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "node/discover.h"
#include "node/session/admit.h"
#include "node/surveying.h"
#include "node/wire/wire.h"

/* Bad packets are traced to a target at most this often, since each costs a pass over them all. */
static const int64_t diagnosis_gap_ns = NS_PER_MS;

enum {
    /* With up to this many targets every bad packet is traced, which costs less than its MAC. */
    FEW_TARGETS = 16,
    /* A wrong key or version shows for this many timeout units, in each of which its node calls. */
    TROUBLE_SHOWN_FOR = 8,
};

static void diagnose(struct node *node, enum seal_verdict verdict, const struct path *path,
                     int64_t now_ns)
{
    const bool wrong_key = verdict == SEAL_WRONG_KEY;
    outbox_count(&node->outbox, wrong_key ? COUNT_WRONG_KEY : COUNT_WRONG_VERSION);
    if (now_ns - node->diagnosed_ns < diagnosis_gap_ns &&
        node->sessions.targets.count > FEW_TARGETS) {
        return;
    }
    node->diagnosed_ns = now_ns;
    targets_note_trouble(&node->sessions.targets, &path->remote,
                         wrong_key ? NEIGHBOR_WRONG_KEY : NEIGHBOR_WRONG_VERSION,
                         now_ns + TROUBLE_SHOWN_FOR * timeout_unit_ns(node->config.interval_ns));
    const enum topic topic = wrong_key ? TOPIC_KEY : TOPIC_VERSION;
    if (outbox_may_say(&node->outbox, now_ns, topic)) {
        outbox_say(&node->outbox, now_ns, topic, true, "%s: packets from %s %s",
                   wrong_key ? "wrong key" : "wrong version", address_format(&path->remote).text,
                   wrong_key ? "are signed with a key that this node does not have"
                             : "use another version of the protocol");
    }
}

/* NAME@ADDRESS, so that a trace keeps apart the nodes of one name. A long name is cut. */
static const char *distinct_name(const struct neighbor *neighbor, char name[NODE_NAME_SIZE])
{
    const struct address_text address = address_format(&neighbor->path.remote);
    const size_t tail = strnlen(address.text, NODE_NAME_SIZE - 2);
    text_escape(name, NODE_NAME_SIZE - tail - 1, neighbor->name);
    const size_t length = strlen(name);
    snprintf(name + length, NODE_NAME_SIZE - length, "@%.*s", (int)tail, address.text);
    return name;
}

/* A link that was made after a pause shows an ordinary delay, and so proves nothing about it. */
static bool may_postdate_pause(const struct node *node, const struct neighbor *neighbor)
{
    if (!node->pause.suspected || neighbor->id == node->pause.witness) {
        return false;
    }
    const struct neighbor *witness = neighbors_find(&node->sessions.neighbors, node->pause.witness);
    return neighbor->created_ns >= (witness != NULL ? witness->timely_ns : node->pause.since_ns);
}

static void take_stamps(struct node *node, struct neighbor *neighbor, const struct packet *packet,
                        struct stamp rx, int64_t now_ns)
{
    char name[NODE_NAME_SIZE];
    const char *peer = neighbor->duplicate_name ? distinct_name(neighbor, name) : neighbor->name;
    const struct link_news news = link_receive(&neighbor->link, packet, rx, peer, &node->outbox);
    if (news.estimate_lost) {
        sessions_remeasure(&node->sessions, neighbor, now_ns);
    }
    const bool was_suspected = node->pause.suspected;
    if (news.has_inbound && !may_postdate_pause(node, neighbor)) {
        pause_see(&node->pause, neighbor->id, &neighbor->edge->now.measurement,
                  node->estimator.measured_count <= 1, news.tx_ns, news.rx_ns);
        neighbor->timely_ns =
            node->pause.witness != neighbor->id ? news.rx_ns : neighbor->timely_ns;
    }
    if (node->pause.proven) {
        schedule_at_once(&node->schedule);
    } else if (was_suspected && !node->pause.suspected) {
        schedule_hurry(&node->schedule, now_ns);
    }
}

static void take_data(struct node *node, struct neighbor *neighbor, const struct packet *packet,
                      struct stamp rx, int64_t now_ns)
{
    if (packet->form == FORM_WHOLE) {
        sessions_heard(&node->sessions, neighbor, packet, now_ns);
    }
    if (!neighbor->move.pending) {
        take_stamps(node, neighbor, packet, rx, now_ns);
    }
    if (link_filter_ready(&neighbor->link.filter) &&
        reference_hear(&node->reference, packet, now_ns)) {
        schedule_hurry(&node->schedule, now_ns);
    }
}

void receive_datagram(struct node *node, const uint8_t *data, size_t size, const struct path *path,
                      struct stamp rx, int64_t now_ns)
{
    const enum seal_verdict sealed = seal_check(&node->seal, data, size);
    if (sealed == SEAL_WRONG_KEY || sealed == SEAL_WRONG_VERSION) {
        diagnose(node, sealed, path, now_ns);
        return;
    }
    if (sealed == SEAL_ANNOUNCEMENT) {
        discover_receive(node, data, size, path, rx, now_ns);
        return;
    }
    if (sealed != SEAL_GOOD) {
        outbox_count(&node->outbox, sealed == SEAL_FOREIGN ? COUNT_FOREIGN : COUNT_MALFORMED);
        return;
    }
    if (message_is_survey(data, size)) {
        surveying_receive(node, data, size, now_ns);
        return;
    }
    struct packet packet;
    enum wire_verdict verdict = wire_decode(data, size, &packet);
    if (verdict == WIRE_MALFORMED) {
        outbox_count(&node->outbox, COUNT_MALFORMED);
        return;
    }
    outbox_count(&node->outbox, COUNT_RECEIVED);
    const struct arrival arrival = {path, rx.kind != STAMP_NONE ? rx.ns : now_ns, now_ns};
    const struct admission admission = admit_packet(&node->sessions, &packet, &arrival);
    struct neighbor *neighbor = admission.neighbor;
    if (admission.rewound) {
        pause_prove(&node->pause, packet.counter ^ (uint64_t)arrival.rx_ns);
        schedule_at_once(&node->schedule);
    }
    if (neighbor == NULL) {
        return;
    }
    if (verdict == WIRE_GOOD) {
        verdict = brevity_receive(&neighbor->brevity, &packet, data, size);
    }
    if (verdict == WIRE_GOOD) {
        take_data(node, neighbor, &packet, rx, now_ns);
    } else if (verdict == WIRE_NONSENSE) {
        sessions_heard_nonsense(&node->sessions, neighbor, now_ns);
    } else {
        outbox_count(&node->outbox, verdict == WIRE_NO_BASIS ? COUNT_REPLAYED : COUNT_MALFORMED);
    }
}
