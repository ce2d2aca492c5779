#include "node/session/link.h"

#include <assert.h>

/* A stamp that goes missing now and then costs a reading; this many in a row change the kind. */
enum {
    GIVE_UP_AFTER = 8
};

/* A better kind takes over after four readings in a row, or once about half of them have it. */
static const double better_kept = 0.85;
static const double better_needed = 3;

static int quality(struct stamp_pair pair)
{
    return (int)pair.tx + (int)pair.rx;
}

static bool same_pair(struct stamp_pair a, struct stamp_pair b)
{
    return a.tx == b.tx && a.rx == b.rx;
}

/* Takes note of a reading with these kinds of stamp, and changes the pair in use if it is time. */
static void choose(struct link *link, struct stamp_choice *choice, struct stamp_pair pair)
{
    choice->better *= better_kept;
    if (same_pair(pair, choice->used)) {
        choice->worse = 0;
        return;
    }
    /* A link that has hardly begun has nothing to lose by changing. */
    const bool young = !link_filter_ready(&link->filter);
    if (quality(pair) > quality(choice->used)) {
        choice->better += 1;
        if (choice->better < better_needed && !young) {
            return;
        }
    } else {
        if (choice->worse++ == 0 || quality(pair) > quality(choice->other)) {
            choice->other = pair;
        }
        if (choice->worse < GIVE_UP_AFTER / (young ? 2 : 1)) {
            return;
        }
        pair = choice->other;
    }
    if (choice->used.tx != STAMP_NONE) {
        link_filter_path_changed(&link->filter);
    }
    *choice = (struct stamp_choice){.used = pair};
}

static void add_reading(struct link *link, enum direction direction, struct stamp tx,
                        struct stamp rx, const char *peer, struct outbox *outbox)
{
    if (tx.kind == STAMP_NONE || rx.kind == STAMP_NONE) {
        outbox->counters[COUNT_MISSING_STAMP]++;
        return;
    }
    struct stamp_choice *choice = &link->choices[direction];
    const struct stamp_pair pair = {tx.kind, rx.kind};
    choose(link, choice, pair);
    if (!same_pair(pair, choice->used)) {
        outbox->counters[COUNT_OTHER_STAMP_KIND]++;
        return;
    }
    const bool outbound = direction == OUTBOUND;
    outbox_record(outbox, peer, outbound, tx.ns, rx.ns);
    link->measured_ns = outbound ? tx.ns : rx.ns;
    const enum link_event event =
        link_filter_add(&link->filter, direction, link->measured_ns, outbound ? rx.ns : tx.ns);
    outbox->counters[COUNT_DELAY_OUTLIER] += event == LINK_OUTLIER;
    outbox->counters[COUNT_DELAY_CHANGE] += event == LINK_DELAY_CHANGED;
    outbox->counters[COUNT_LINK_RESET] += event == LINK_CLOCK_JUMPED;
}

/* LINK_HISTORY if it is not there. */
static size_t find_sent(const struct link *link, uint64_t counter)
{
    for (uint64_t age = 1; age <= LINK_HISTORY && age <= link->sent_count; age++) {
        const size_t slot = (size_t)((link->sent_count - age) % LINK_HISTORY);
        if (link->sent[slot].counter == counter) {
            return slot;
        }
    }
    return LINK_HISTORY;
}

void link_init(struct link *link)
{
    *link = (struct link){0};
    loss_init(&link->loss);
    link_filter_init(&link->filter);
}

void link_path_changed(struct link *link)
{
    /* Stamps of packets that went the old way must not be taken for readings of the new one. */
    link->received = link->held = (struct stamped){0};
    link->paired_counter = link->sent[(link->sent_count + LINK_HISTORY - 1) % LINK_HISTORY].counter;
    link_filter_path_changed(&link->filter);
}

void link_send(struct link *link, struct packet *packet)
{
    const struct stamped *previous =
        &link->sent[(link->sent_count + LINK_HISTORY - 1) % LINK_HISTORY];
    assert(packet->counter > previous->counter);
    packet->previous_counter = previous->counter;
    packet->previous_tx = previous->stamp;
    packet->echo_rx =
        link->received.counter == packet->echo_counter ? link->received.stamp : (struct stamp){0};
    link->sent[link->sent_count++ % LINK_HISTORY] = (struct stamped){.counter = packet->counter};
}

void link_transmitted(struct link *link, uint64_t counter, struct stamp tx)
{
    const size_t slot = find_sent(link, counter);
    if (slot < LINK_HISTORY && tx.kind > link->sent[slot].stamp.kind) {
        link->sent[slot].stamp = tx;
    }
}

bool link_has_sent(const struct link *link, uint64_t counter)
{
    return find_sent(link, counter) < LINK_HISTORY;
}

/* A NIC can take longer to hand over a stamp than the peer takes to echo the packet. */
static bool stamp_may_improve(const struct link *link, size_t slot)
{
    const struct stamped *before = &link->sent[(slot + LINK_HISTORY - 1) % LINK_HISTORY];
    return link->sent[slot].stamp.kind < before->stamp.kind;
}

struct link_news link_receive(struct link *link, const struct packet *packet, struct stamp rx,
                              const char *peer, struct outbox *outbox)
{
    const bool was_ready = link_filter_ready(&link->filter);
    const size_t held = find_sent(link, link->held.counter);
    if (held < LINK_HISTORY) {
        add_reading(link, OUTBOUND, link->sent[held].stamp, link->held.stamp, peer, outbox);
    }
    link->held = (struct stamped){0};
    struct link_news news = {.tx_ns = packet->previous_tx.ns, .rx_ns = link->received.stamp.ns};
    if (link->received.counter != 0) {
        loss_note(&link->loss, packet->previous_counter != link->received.counter);
    }
    if (link->received.counter != 0 && packet->previous_counter == link->received.counter) {
        news.has_inbound =
            packet->previous_tx.kind != STAMP_NONE && link->received.stamp.kind != STAMP_NONE;
        add_reading(link, INBOUND, packet->previous_tx, link->received.stamp, peer, outbox);
    }
    const size_t slot = find_sent(link, packet->echo_counter);
    if (slot < LINK_HISTORY && packet->echo_counter > link->paired_counter) {
        link->paired_counter = packet->echo_counter;
        if (stamp_may_improve(link, slot)) {
            link->held = (struct stamped){packet->echo_counter, packet->echo_rx};
        } else {
            add_reading(link, OUTBOUND, link->sent[slot].stamp, packet->echo_rx, peer, outbox);
        }
    }
    link->received = (struct stamped){packet->counter, rx};
    news.estimate_lost = was_ready && !link_filter_ready(&link->filter);
    return news;
}
