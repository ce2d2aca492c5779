#include "sim/run/world.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/ns.h"
#include "sim/memory.h"

static const double skew_sigma = 30e-6;
static const double phase_range = 10;

struct address world_address(size_t host)
{
    return (struct address){.ip = {[10] = 0xff, 0xff, 10, 0, (uint8_t)(host >> 8), (uint8_t)host},
                            .port = 12323};
}

static void add_wire(struct host *host, struct wire wire)
{
    host->wires = memory_grow(host->wires, host->wire_count, sizeof wire);
    host->wires[host->wire_count++] = wire;
}

static void init_host(struct world *world, size_t index, enum algorithm algorithm)
{
    const struct scenario *scenario = world->scenario;
    struct host *host = &world->hosts[index];
    const double skew = skew_sigma * random_normal(&world->clocks);
    const double phase = phase_range * (2 * random_uniform(&world->clocks) - 1);
    if (scenario->masters[index]) {
        machine_init(&host->machine, WORLD_EPOCH_NS, 0, 0);
    } else {
        machine_init(&host->machine, WORLD_EPOCH_NS + ns_round(phase * 1e9), skew,
                     scenario->wander);
    }
    if (scenario->crystal.count > 0) {
        host->crystal_place = random_uniform(&world->clocks);
    }
    host->has_rtc = true;
    host->stamps = STAMP_SOFTWARE;
    host->timer_ns = NS_NEVER;
    host->config = node_default_config();
    snprintf(host->config.name, sizeof host->config.name, "node%zu", index + 1);
    host->config.role = scenario->masters[index] ? ROLE_MASTER : ROLE_AGENT;
    host->config.algorithm = algorithm;
    host->config.interval_ns = ns_round(scenario->interval * 1e9);
    host->config.keyring = (struct keyring){.count = 1, .keys = {"a simulated key"}};
    host->config.steer = true;
    host->config.step = scenario->step;
}

void world_init(struct world *world, const struct scenario *scenario, enum algorithm algorithm,
                uint64_t seed)
{
    struct random seeds = {seed};
    *world = (struct world){.scenario = scenario,
                            .hosts = memory_array(scenario->node_count, sizeof *world->hosts)};
    world->clocks.state = random_bits(&seeds);
    world->network.state = random_bits(&seeds);
    for (size_t i = 0; i < scenario->node_count; i++) {
        init_host(world, i, algorithm);
    }
    for (size_t i = 0; i < scenario->event_count; i++) {
        const struct event *event = &scenario->events[i];
        world->hosts[event->node].journal.kept |= event->kind == EVENT_SNAPSHOT;
    }
    for (size_t i = 0; i < scenario->link_count; i++) {
        const struct scenario_link *link = &scenario->links[i];
        const struct recording *recording = &scenario->recording;
        struct wire wire = {
            .place = random_uniform(&world->network),
            .recorded = recording->count > 0 ? &recording->links[i % recording->count] : NULL};
        for (wire.way = WAY_FORWARD; wire.way <= WAY_BACKWARD; wire.way++) {
            wire.to = link->ends[1 - wire.way];
            wire.asymmetry = wire.way == WAY_FORWARD ? link->asymmetry : -link->asymmetry;
            add_wire(&world->hosts[link->ends[wire.way]], wire);
        }
    }
}

void world_finish(struct world *world)
{
    for (size_t i = 0; i < world->scenario->node_count; i++) {
        node_destroy(world->hosts[i].node);
        free(world->hosts[i].wires);
        queue_finish(&world->hosts[i].unread);
        journal_clear(&world->hosts[i].journal);
        if (world->hosts[i].image != NULL) {
            journal_clear(&world->hosts[i].image->journal);
            free(world->hosts[i].image);
        }
    }
    free(world->hosts);
    queue_finish(&world->queue);
}
