#include "sim/run/timeline.h"

#include <stdlib.h>

#include "base/ns.h"
#include "sim/memory.h"
#include "sim/run/host.h"
#include "sim/run/network.h"
#include "sim/run/power.h"

/* The maximum error that an NTP client tells the kernel after its step. */
static const double ntp_error_ns = 1e6;

void world_apply(struct world *world, const struct event *event)
{
    struct host *host = &world->hosts[event->node];
    struct machine *machine = &host->machine;
    const double amount_ns = event->amount * 1e9;
    switch (event->kind) {
    case EVENT_STOP:
        host_stop(world, event->node);
        break;
    case EVENT_RESTART:
        host_stop(world, event->node);
        power_on(world, event->node);
        break;
    case EVENT_START:
        power_on(world, event->node);
        break;
    case EVENT_KILL:
        host_kill(world, event->node);
        break;
    case EVENT_SETTIME:
        host_set_time(world, event->node, WORLD_EPOCH_NS + world->now_ns + ns_round(amount_ns));
        break;
    case EVENT_POWER_OFF:
        power_off(world, event->node);
        break;
    case EVENT_RTC:
    case EVENT_NO_RTC:
        host->has_rtc = event->kind == EVENT_RTC;
        host->rtc_error_ns = ns_round(amount_ns);
        break;
    case EVENT_SUSPEND:
    case EVENT_PAUSE:
        power_sleep(world, event->node, event->duration, event->kind == EVENT_PAUSE);
        break;
    case EVENT_SNAPSHOT:
        power_take_snapshot(world, event->node);
        break;
    case EVENT_RESTORE:
        power_restore_snapshot(world, event->node);
        break;
    case EVENT_STEP:
        machine_step(machine, world->now_ns, ns_round(amount_ns));
        break;
    case EVENT_NTP_STEP:
        machine_slew_fast(machine, world->now_ns, 0);
        machine_step(
            machine, world->now_ns,
            ns_sub(WORLD_EPOCH_NS + world->now_ns, machine_read(machine, world->now_ns).system_ns));
        machine->error_ns = ntp_error_ns;
        break;
    case EVENT_FAST_SLEW:
        machine_slew_fast(machine, world->now_ns, amount_ns);
        break;
    case EVENT_PLL:
        machine_feed_pll(machine, world->now_ns, amount_ns);
        break;
    case EVENT_SYNCHRONIZED:
        machine->error_ns = amount_ns;
        break;
    case EVENT_UNSYNCHRONIZED:
        machine->error_ns = -1;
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
        absent[event->node] |= event->kind == EVENT_STOP || event->kind == EVENT_KILL ||
                               event->kind == EVENT_POWER_OFF;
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

static void happen(struct world *world, struct happening happening)
{
    struct host *host = &world->hosts[happening.host];
    if (happening.flight != NULL) {
        host_receive(world, happening.host, happening.flight);
    } else if (happening.at_ns == host->timer_ns) {
        host->timer_ns = NS_NEVER;
        if (host->asleep) {
            power_wake(world, happening.host);
        }
        host_serve(world, happening.host);
    }
}

/* One second in the life of a host's oscillator. */
static void age(struct world *world, size_t index)
{
    const struct series *crystal = &world->scenario->crystal;
    struct host *host = &world->hosts[index];
    machine_age(&host->machine, world->now_ns, &world->clocks);
    if (crystal->count > 0 && !world->scenario->masters[index]) {
        const double at = (double)world->now_ns * 1e-9;
        const double change_ppm = crystal_ppm(crystal, at, host->crystal_place) -
                                  crystal_ppm(crystal, at - 1, host->crystal_place);
        machine_change_skew(&host->machine, world->now_ns, change_ppm * 1e-6);
    }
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
                age(world, i);
            }
        } else if (next_ns == event_ns) {
            world_apply(world, &world->scenario->events[world->next_event++]);
        } else {
            happen(world, queue_pop(&world->queue));
        }
    }
}
