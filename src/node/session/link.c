#include "node/session/link.h"

#include <assert.h>

/* A stamp that goes missing now and then costs a reading; this many in a row change the kind. */
enum {
    GIVE_UP_AFTER = 8
};

/* The count of readings with a better kind of stamp keeps this share at each reading. */
static const double better_kept = 0.85;
/* The better kind takes over at this count: after four in a row, or once about half have it. */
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
        slope_path_changed(&link->slope);
    }
    *choice = (struct stamp_choice){.used = pair};
}

/* own is this end's note of the packet, and theirs is the stamp that the other end reports. */
static void add_reading(struct link *link, enum direction direction, const struct stamped *own,
                        struct stamp theirs, const char *peer, struct outbox *outbox)
{
    const bool outbound = direction == OUTBOUND;
    const struct stamp tx = outbound ? own->stamp : theirs;
    const struct stamp rx = outbound ? theirs : own->stamp;
    if (tx.kind == STAMP_NONE || rx.kind == STAMP_NONE) {
        outbox_count(outbox, COUNT_MISSING_STAMP);
        return;
    }
    struct stamp_choice *choice = &link->choices[direction];
    const struct stamp_pair pair = {tx.kind, rx.kind};
    choose(link, choice, pair);
    if (!same_pair(pair, choice->used)) {
        outbox_count(outbox, COUNT_OTHER_STAMP_KIND);
        return;
    }
    const struct timed_packet timed = {direction, own->stamp.ns, theirs.ns};
    if (own->rung != RUNG_SHORT) {
        if (link_filter_ready(&link->filter)) {
            slope_add_longer(&link->slope, timed, own->rung,
                             link_filter_estimate(&link->filter, timed.own_ns).peer.rate_ppb);
        }
        return;
    }
    if (own->frame_size > 0) {
        slope_add_short(&link->slope, timed, own->frame_size);
    }
    outbox_record(outbox, peer, outbound, tx.ns, rx.ns);
    link->measured_ns = timed.own_ns;
    const enum link_event event =
        link_filter_add(&link->filter, direction, timed.own_ns, timed.peer_ns);
    if (event != LINK_USUAL) {
        outbox_count(outbox, event == LINK_OUTLIER         ? COUNT_DELAY_OUTLIER
                             : event == LINK_DELAY_CHANGED ? COUNT_DELAY_CHANGE
                                                           : COUNT_LINK_RESET);
    }
}

/* The slot of the stamped packet with this counter, or LINK_HISTORY if it is not remembered. */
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
    slope_init(&link->slope);
}

void link_path_changed(struct link *link)
{
    /* Stamps of packets that went the old way must not be taken for readings of the new one. */
    link->received = link->held = (struct stamped){0};
    link->paired_counter = link->sent[(link->sent_count + LINK_HISTORY - 1) % LINK_HISTORY].counter;
    link_filter_path_changed(&link->filter);
    slope_path_changed(&link->slope);
}

void link_tell(const struct link *link, struct packet *packet)
{
    const struct stamped *previous =
        &link->sent[(link->sent_count + LINK_HISTORY - 1) % LINK_HISTORY];
    assert(packet->counter > previous->counter);
    packet->previous_counter = previous->counter;
    packet->previous_tx = previous->stamp;
    /* The echo may be of an unstamped packet, and only a brief one can name another. */
    const uint64_t lag = packet->echo_counter - link->received.counter;
    if (lag == 0 || (packet->brief && link->received.counter != 0 && lag <= UINT32_MAX)) {
        packet->echo_rx = link->received.stamp;
        packet->terms.echo_lag = (uint32_t)lag;
    }
}

static struct stamped note_of(const struct packet *packet, struct stamp stamp)
{
    return (struct stamped){packet->counter, stamp, packet->terms.rung, packet->frame_size};
}

void link_sent(struct link *link, const struct packet *packet)
{
    if (packet->terms.unstamped) {
        link->unstamped[link->unstamped_count++ % LINK_HISTORY] = packet->counter;
    } else {
        link->sent[link->sent_count++ % LINK_HISTORY] = note_of(packet, (struct stamp){0});
    }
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
    for (size_t i = 0; i < LINK_HISTORY && i < link->unstamped_count; i++) {
        if (link->unstamped[i] == counter) {
            return true;
        }
    }
    return find_sent(link, counter) < LINK_HISTORY;
}

/* A NIC can take longer to hand over a stamp than the peer takes to echo the packet. */
static bool stamp_may_improve(const struct link *link, size_t slot)
{
    const struct stamped *before = &link->sent[(slot + LINK_HISTORY - 1) % LINK_HISTORY];
    return link->sent[slot].stamp.kind < before->stamp.kind;
}

/* Makes the reading of the packet before this one, if that came and has yet to make one. */
static struct link_news pair_inbound(struct link *link, const struct packet *packet,
                                     const char *peer, struct outbox *outbox)
{
    struct link_news news = {.tx_ns = packet->previous_tx.ns, .rx_ns = link->received.stamp.ns};
    if (link->received.counter != 0 && packet->previous_counter == link->received.counter &&
        !link->received_paired) {
        link->received_paired = true;
        news.has_inbound =
            packet->previous_tx.kind != STAMP_NONE && link->received.stamp.kind != STAMP_NONE;
        add_reading(link, INBOUND, &link->received, packet->previous_tx, peer, outbox);
    }
    return news;
}

static void pair_outbound(struct link *link, const struct packet *packet, const char *peer,
                          struct outbox *outbox)
{
    const uint64_t counter = packet->echo_counter - packet->terms.echo_lag;
    const size_t slot = find_sent(link, counter);
    if (slot == LINK_HISTORY || counter <= link->paired_counter) {
        return;
    }
    link->paired_counter = counter;
    if (stamp_may_improve(link, slot)) {
        link->held = (struct stamped){.counter = counter, .stamp = packet->echo_rx};
    } else {
        add_reading(link, OUTBOUND, &link->sent[slot], packet->echo_rx, peer, outbox);
    }
}

struct link_news link_receive(struct link *link, const struct packet *packet, struct stamp rx,
                              const char *peer, struct outbox *outbox)
{
    const bool was_ready = link_filter_ready(&link->filter);
    /* The next stamped packet repeats these stamps, after the NIC has had longer to better them. */
    if (packet->terms.unstamped && was_ready) {
        return (struct link_news){0};
    }
    const size_t held = find_sent(link, link->held.counter);
    if (held < LINK_HISTORY) {
        add_reading(link, OUTBOUND, &link->sent[held], link->held.stamp, peer, outbox);
    }
    link->held = (struct stamped){0};
    struct link_news news = pair_inbound(link, packet, peer, outbox);
    pair_outbound(link, packet, peer, outbox);
    if (!packet->terms.unstamped) {
        if (link->received.counter != 0) {
            loss_note(&link->loss, packet->previous_counter != link->received.counter);
        }
        link->received = note_of(packet, rx);
        link->received_paired = false;
    }
    news.estimate_lost = was_ready && !link_filter_ready(&link->filter);
    return news;
}
