#include "sim/run/timeline.h"

#include <stdlib.h>

#include "base/ns.h"
#include "sim/memory.h"
#include "sim/run/host.h"
#include "sim/run/network.h"

void world_apply(struct world *world, const struct event *event)
{
    struct machine *machine = &world->hosts[event->node].machine;
    switch (event->kind) {
    case EVENT_STOP:
        host_stop(world, event->node);
        break;
    case EVENT_RESTART:
        host_stop(world, event->node);
        host_start(world, event->node);
        break;
    case EVENT_START:
        host_start(world, event->node);
        break;
    case EVENT_SUSPEND:
        host_suspend(world, event->node, event->duration);
        break;
    case EVENT_STEP:
        machine_step(machine, ns_round(event->amount * 1e9));
        break;
    case EVENT_SLEW:
        machine_set_rate(machine, world->now_ns, event->amount);
        break;
    case EVENT_WARM:
        machine->warming_left_s = fmax(event->duration, 1);
        machine->warming = event->amount * 1e-6 / machine->warming_left_s;
        break;
    case EVENT_WANDER:
        machine->wander = event->amount;
        break;
    case EVENT_LEAP:
        machine_set_leap(machine, world->now_ns,
                         event->amount > 0   ? LEAP_INSERT
                         : event->amount < 0 ? LEAP_DELETE
                                             : LEAP_NONE);
        break;
    case EVENT_FAIL:
    case EVENT_MEND:
    case EVENT_DELAY:
        network_apply(world, event);
        break;
    }
}

static int64_t next_event_ns(const struct world *world)
{
    const struct scenario *scenario = world->scenario;
    return world->next_event < scenario->event_count
               ? ns_round(scenario->events[world->next_event].at * 1e9)
               : NS_NEVER;
}

/* Events at time 0 describe the world as the daemons find it. */
static void begin(struct world *world)
{
    bool *absent = memory_array(world->scenario->node_count, sizeof *absent);
    while (next_event_ns(world) == 0) {
        const struct event *event = &world->scenario->events[world->next_event++];
        absent[event->node] |= event->kind == EVENT_STOP;
        world_apply(world, event);
    }
    for (size_t i = 0; i < world->scenario->node_count; i++) {
        if (!absent[i]) {
            host_start(world, i);
        }
    }
    free(absent);
    world->next_second_ns = NS_PER_S;
}

void world_run(struct world *world, double until)
{
    const int64_t until_ns = ns_round(until * 1e9);
    if (world->next_second_ns == 0) {
        begin(world);
    }
    for (;;) {
        const int64_t queued_ns = queue_next_ns(&world->queue);
        const int64_t event_ns = next_event_ns(world);
        const int64_t next_ns = ns_min(ns_min(queued_ns, event_ns), world->next_second_ns);
        world->now_ns = ns_max(world->now_ns, ns_min(next_ns, until_ns));
        if (next_ns > until_ns) {
            return;
        }
        if (next_ns == world->next_second_ns) {
            world->next_second_ns += NS_PER_S;
            for (size_t i = 0; i < world->scenario->node_count; i++) {
                machine_age(&world->hosts[i].machine, next_ns, &world->clocks);
            }
        } else if (next_ns == event_ns) {
            world_apply(world, &world->scenario->events[world->next_event++]);
        } else {
            const struct happening happening = queue_pop(&world->queue);
            host_happen(world, &happening);
            free(happening.flight);
        }
    }
}
