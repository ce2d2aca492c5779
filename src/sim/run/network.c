#include "sim/run/network.h"

#include <stdlib.h>
#include <string.h>

#include "base/ns.h"
#include "sim/memory.h"

static struct wire *find_wire(const struct host *host, size_t to)
{
    for (size_t i = 0; i < host->wire_count; i++) {
        if (host->wires[i].to == to) {
            return &host->wires[i];
        }
    }
    return NULL;
}

static double wire_delay(const struct world *world, const struct wire *wire, struct random *random)
{
    const struct scenario *scenario = world->scenario;
    const double at = (double)world->now_ns * 1e-9;
    double delay = wire->asymmetry + wire->added +
                   delay_draw(scenario_delay(scenario, wire->way), at, wire->place, random);
    if (wire->recorded != NULL) {
        delay += recording_delay(wire->recorded, wire->way, at, wire->place);
    }
    return fmax(delay, 0);
}

double network_probe(const struct world *world, size_t from, size_t to, struct random *random)
{
    const struct wire *wire = find_wire(&world->hosts[from], to);
    return wire == NULL || wire->failed ? (double)NAN : wire_delay(world, wire, random);
}

static void carry(struct world *world, size_t from, const struct wire *wire, const uint8_t *data,
                  size_t size)
{
    const struct scenario *scenario = world->scenario;
    if (wire == NULL || wire->failed || random_uniform(&world->network) < scenario->loss) {
        return;
    }
    const int copies = random_uniform(&world->network) < scenario->duplication ? 2 : 1;
    for (int i = 0; i < copies; i++) {
        const double delay = wire_delay(world, wire, &world->network) +
                             delay_for_length(scenario_delay(scenario, wire->way), size);
        /* An observer may rewrite the packet as a longer one. */
        const size_t room = world->observer.packet != NULL ? NODE_MAX_PACKET : size;
        struct flight *flight = memory_check(malloc(sizeof *flight + room));
        *flight = (struct flight){from, size};
        memcpy(flight->data, data, size);
        if (world->observer.packet != NULL) {
            world->observer.packet(world->observer.context, wire->to, flight);
        }
        queue_push(&world->queue,
                   (struct happening){world->now_ns + ns_round(delay * 1e9), wire->to, flight});
    }
}

void network_transmit(struct world *world, size_t from, const struct address *to,
                      const uint8_t *data, size_t size)
{
    struct host *host = &world->hosts[from];
    if (!address_equal(to, &NETWORK_EVERYONE)) {
        carry(world, from, find_wire(host, (size_t)to->ip[14] << 8 | to->ip[15]), data, size);
        return;
    }
    host->broadcasts++;
    for (size_t i = 0; i < host->wire_count; i++) {
        const struct wire *wire = &host->wires[i];
        if (!wire->routed &&
            random_uniform(&world->network) > world->hosts[wire->to].broadcast_loss) {
            carry(world, from, wire, data, size);
        }
    }
}

static void change_wire(struct wire *wire, const struct event *event)
{
    if (wire == NULL) {
        return;
    }
    if (event->kind == EVENT_DELAY) {
        wire->added = event->amount;
    } else {
        wire->failed = event->kind == EVENT_FAIL;
    }
}

void network_apply(struct world *world, const struct event *event)
{
    change_wire(find_wire(&world->hosts[event->node], event->peer), event);
    if (!event->one_way) {
        change_wire(find_wire(&world->hosts[event->peer], event->node), event);
    }
}
