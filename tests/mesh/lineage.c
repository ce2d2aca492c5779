#include "lineage.h"

#include <stdlib.h>

#include "node/wire/wire.h"
#include "sim/memory.h"

/* A packet that a node has just read may have left this long ago: it queues, and the node dozes. */
static const double packet_age_s = 1.5;
/* A link is surely measured after this many packets, and surely still in use after this gap. */
static const unsigned measured_after = 16;
static const double longest_gap_intervals = 3;
/* Of this many packets, two in a row have almost surely come, and so have made a reading. */
static const unsigned packets_for_a_reading = 4;
/* After one early packet a node waits 4 s for its other links, and then for its next round. */
static const double verdict_within_s = 5.1;

static double now_s(const struct lineage *lineage)
{
    return (double)lineage->lab->world.now_ns * 1e-9;
}

void lineage_init(struct lineage *lineage, struct lab *lab)
{
    *lineage = (struct lineage){.lab = lab, .longest_interval_s = 0.5};
    for (size_t i = 0; i < lab->scenario.node_count; i++) {
        lineage->nodes[i].life = 1;
        lineage->longest_interval_s = fmax(lineage->longest_interval_s,
                                           (double)lab->world.hosts[i].config.interval_ns * 1e-9);
    }
}

void lineage_finish(struct lineage *lineage)
{
    for (size_t i = 0; i < MISHAP_MAX_NODES; i++) {
        free(lineage->nodes[i].history);
    }
}

size_t lineage_named(const struct node_status *status)
{
    return strtoul(status->reference_name + sizeof "node" - 1, NULL, 10) - 1;
}

/*
 * The age that news of a master can reach while a node still goes by it. A source lives for nine
 * intervals without news, which loss stretches. A newcomer that first hears of it at the end of
 * that time waits as long again.
 */
static double oldest_news_s(const struct lineage *lineage, unsigned hops)
{
    return (2 * 9 * (1 + 6 * lineage->worst_loss) + 2 * hops) * lineage->longest_interval_s;
}

static bool is_recent(const struct lineage *lineage, double at_s)
{
    return now_s(lineage) - at_s < longest_gap_intervals * lineage->longest_interval_s;
}

/* Only a neighbour that it was measuring can show a node that it has lost time. */
static struct blind_spell blind_spell_of(const struct lineage *lineage, size_t index)
{
    const struct lineage_node *node = &lineage->nodes[index];
    struct blind_spell spell = {.on = true, .ends_s = INFINITY};
    for (size_t i = 0; i < lineage->lab->scenario.node_count; i++) {
        const struct lineage_node *other = &lineage->nodes[i];
        if (node->heard_count[i] >= measured_after && is_recent(lineage, node->heard_s[i]) &&
            other->heard_count[index] >= measured_after &&
            is_recent(lineage, other->heard_s[index])) {
            spell.witnesses[i] = node->heard_life[i];
        }
    }
    return spell;
}

static void begin_life(struct lineage_node *node)
{
    node->life++;
    for (size_t i = 0; i < MISHAP_MAX_NODES; i++) {
        node->heard_count[i] = 0;
    }
}

void lineage_event(struct lineage *lineage, const struct event *event)
{
    const struct host *host = &lineage->lab->world.hosts[event->node];
    struct lineage_node *node = &lineage->nodes[event->node];
    const enum event_kind kind = event->kind;
    const bool awake = host->node != NULL && !host->asleep;
    lineage->worst_loss = fmax(lineage->worst_loss, lineage->lab->scenario.loss);
    if (kind == EVENT_STOP || kind == EVENT_RESTART || kind == EVENT_KILL ||
        kind == EVENT_POWER_OFF || (kind == EVENT_SUSPEND && awake)) {
        begin_life(node);
        node->blind.on = false;
        node->origin = (struct origin){0};
    } else if (kind == EVENT_PAUSE && awake) {
        node->blind = blind_spell_of(lineage, event->node);
        node->blind.resumed_s = now_s(lineage) + event->duration;
        begin_life(node);
    } else if (kind == EVENT_SNAPSHOT && !host->asleep && !host->powered_off) {
        node->blind_in_image =
            awake ? blind_spell_of(lineage, event->node) : (struct blind_spell){0};
        node->origin_in_image = node->origin;
    } else if (kind == EVENT_RESTORE && host->image != NULL) {
        node->blind = node->blind_in_image;
        node->blind.resumed_s = now_s(lineage);
        node->origin = node->origin_in_image;
        node->identity = 0;
        begin_life(node);
    }
}

void lineage_packet(struct lineage *lineage, const struct flight *flight, size_t receiver)
{
    const size_t sender = flight->sender;
    const struct host *host = &lineage->lab->world.hosts[receiver];
    struct lineage_node *node = &lineage->nodes[receiver];
    const unsigned life = lineage->nodes[sender].life;
    struct packet packet;
    wire_decode(flight->data, flight->size, &packet);
    if (packet.type < PACKET_CALL || packet.type > PACKET_DATA) {
        return;
    }
    lineage->nodes[sender].identity = packet.sender;
    /* After a restore, its neighbours may go on writing to an identity that it took later. */
    if (host->node == NULL || host->asleep || packet.type != PACKET_DATA ||
        packet.echo_sender != node->identity) {
        return;
    }
    const bool continues =
        node->heard_life[sender] == life && is_recent(lineage, node->heard_s[sender]);
    node->heard_count[sender] = continues ? node->heard_count[sender] + 1 : 1;
    node->heard_life[sender] = life;
    node->heard_s[sender] = now_s(lineage);
    if (node->blind.on && node->blind.witnesses[sender] == life &&
        ++node->blind.packets[sender] == packets_for_a_reading) {
        node->blind.ends_s = fmin(node->blind.ends_s, now_s(lineage) + verdict_within_s);
    }
}

static void merge(struct origin *into, bool *any, struct origin other)
{
    *into = !*any ? other
                  : (struct origin){into->masters | other.masters, into->of_mesh || other.of_mesh,
                                    fmin(into->first_s, other.first_s),
                                    fmax(into->last_s, other.last_s), into->paused || other.paused};
    *any = true;
}

/* Merges in what a neighbour had at any moment at which its last packet may have left. */
static void merge_heard(struct origin *into, bool *any, const struct lineage_node *neighbor,
                        double heard_s)
{
    for (size_t i = neighbor->history_count; i-- > 0;) {
        const struct lineage_entry *entry = &neighbor->history[i];
        if (entry->at_s <= heard_s + 1e-3) {
            merge(into, any, entry->origin);
        }
        if (entry->at_s < heard_s - packet_age_s) {
            break;
        }
    }
}

/* Merges what the node has from its upstream neighbours, or else from all that it hears. */
static bool origin_heard(const struct lineage *lineage, size_t index, bool upstream,
                         struct origin *origin)
{
    struct world *world = &lineage->lab->world;
    const int64_t now_ns = host_read_clock(world, index).now_ns;
    bool any = false;
    struct neighbor_status status;
    for (size_t cursor = 0;
         node_next_neighbor(world->hosts[index].node, now_ns, &cursor, &status);) {
        if (upstream ? status.upstream : status.id != 0 && !status.silent) {
            merge_heard(origin, &any, &lineage->nodes[status.path.remote.ip[15]],
                        now_s(lineage) - status.silent_s);
        }
    }
    return any;
}

static struct origin origin_of(const struct lineage *lineage, size_t index,
                               const struct node_status *status)
{
    const double now = now_s(lineage);
    struct origin origin = lineage->nodes[index].origin;
    const bool has_upstream =
        status->reference_hops > 0 && origin_heard(lineage, index, true, &origin);
    if (status->reference_kind != REFERENCE_MASTER) {
        /* An anchor carries on what it had. A mesh's own time is always news. */
        return (origin.masters == 0 || origin.of_mesh) && status->reference_hops == 0
                   ? (struct origin){0, true, now, now, origin.paused}
                   : origin;
    }
    const unsigned master = 1U << lineage_named(status);
    if (status->reference_hops == 0) {
        /* It holds a step of its clock back until it knows that it was not paused. */
        return (struct origin){master, false, now - verdict_within_s, now, false};
    }
    /* The news may also have come through a neighbour that follows another source. */
    struct origin relayed;
    origin.paused |=
        !has_upstream && origin_heard(lineage, index, false, &relayed) && relayed.paused;
    const double oldest_s = now - oldest_news_s(lineage, status->reference_hops);
    const bool traced = (origin.masters & master) != 0 && lineage_named(status) != index;
    return (struct origin){master, false, traced ? fmax(origin.first_s, oldest_s) : oldest_s,
                           has_upstream && origin.masters == master ? origin.last_s : now,
                           origin.paused};
}

void lineage_round(struct lineage *lineage, size_t index)
{
    struct lineage_node *node = &lineage->nodes[index];
    struct node_status status;
    if (!host_status(&lineage->lab->world, index, &status)) {
        return;
    }
    const double now = now_s(lineage);
    const bool has_new_route =
        status.reference_kind == REFERENCE_MASTER &&
        now > node->blind.resumed_s + oldest_news_s(lineage, status.reference_hops);
    if (node->blind.on && (now > node->blind.ends_s || has_new_route || !status.has_time)) {
        node->blind.on = false;
    }
    node->origin = status.has_time ? origin_of(lineage, index, &status)
                                   : (struct origin){.first_s = now, .last_s = now};
    node->history = memory_grow(node->history, node->history_count, sizeof *node->history);
    node->history[node->history_count++] =
        (struct lineage_entry){now, lineage_origin(lineage, index)};
}

struct origin lineage_origin(const struct lineage *lineage, size_t index)
{
    struct origin origin = lineage->nodes[index].origin;
    origin.paused |= lineage->nodes[index].blind.on;
    return origin;
}
