#include "sim/run/host.h"

#include <stdlib.h>

#include "base/ns.h"
#include "sim/memory.h"
#include "sim/run/network.h"

static const int64_t timer_latency_ns = 60 * NS_PER_US;
/* After a suspend the kernel puts the clock forward by what the RTC says, to within this. */
static const double rtc_error = 0.5;

static int64_t free_running_now(const struct world *world, const struct host *host)
{
    return machine_oscillator_ns(&host->machine, world->now_ns) + host->free_running_ns;
}

struct clock_reading host_read_clock(struct world *world, size_t index)
{
    struct host *host = &world->hosts[index];
    struct clock_reading reading = machine_read(&host->machine, world->now_ns);
    reading.now_ns += host->free_running_ns;
    return reading;
}

static void steer(struct world *world, struct host *host, const struct steer_action *action)
{
    host->steps += action->step_ns != 0;
    machine_step(&host->machine, action->step_ns);
    machine_set_rate(&host->machine, world->now_ns, action->rate_ppm);
    if (action->leap != host->machine.leap) {
        machine_set_leap(&host->machine, world->now_ns, action->leap);
    }
    if (action->tai_offset_s != 0) {
        host->machine.tai_offset_s = action->tai_offset_s;
    }
    host->machine.error_ns = action->synchronized ? action->maximum_error_ns : -1;
}

static void set_timer(struct world *world, size_t index, int64_t at_ns)
{
    if (at_ns != world->hosts[index].timer_ns) {
        world->hosts[index].timer_ns = at_ns;
        queue_push(&world->queue, (struct happening){at_ns, index, NULL});
    }
}

void host_serve(struct world *world, size_t index)
{
    struct host *host = &world->hosts[index];
    const int64_t now_ns = free_running_now(world, host);
    struct action action;
    while (node_poll(host->node, now_ns, &action)) {
        if (action.kind == ACTION_SEND) {
            host->packets++;
            host->bytes += action.send.size;
            network_transmit(world, index, &action.send.path.remote, action.send.data,
                             action.send.size);
            node_transmitted(
                host->node, action.send.token,
                (struct stamp){host->stamps, now_ns - ns_round(host->stamp_lag * 1e9)});
        } else if (action.kind == ACTION_READ_CLOCK) {
            const struct clock_reading reading = host_read_clock(world, index);
            node_clock_read(host->node, &reading);
        } else if (action.kind == ACTION_STEER) {
            steer(world, host, &action.steer);
        } else if (action.kind == ACTION_NOTICE && world->observer.notice != NULL) {
            world->observer.notice(world->observer.context, index, &action.notice);
        }
    }
    const int64_t due_ns =
        machine_true_ns(&host->machine, node_deadline(host->node) - host->free_running_ns);
    const int64_t timer_ns = ns_max(due_ns, world->now_ns) + timer_latency_ns;
    if (timer_ns < host->timer_ns - timer_latency_ns) {
        set_timer(world, index, timer_ns);
    }
}

void host_start(struct world *world, size_t index)
{
    struct host *host = &world->hosts[index];
    if (host->node != NULL) {
        return;
    }
    struct clock_reading reading = machine_read(&host->machine, world->now_ns);
    host->free_running_ns = reading.system_ns - reading.now_ns;
    reading.now_ns = reading.system_ns;
    host->node = memory_check(
        node_create(&host->config, random_bits(&world->network), &host->memory, &reading));

    struct node_target *targets = memory_array(host->wire_count, sizeof *targets);
    for (size_t i = 0; i < host->wire_count; i++) {
        targets[i] = (struct node_target){"peer", true, world_address(host->wires[i].to)};
    }
    node_set_targets(host->node, targets, host->wire_count, reading.now_ns);
    free(targets);
    host_serve(world, index);
}

void host_stop(struct world *world, size_t index)
{
    struct host *host = &world->hosts[index];
    if (host->node == NULL) {
        return;
    }
    double rate_ppm;
    if (node_resting_rate(host->node, &rate_ppm)) {
        machine_set_rate(&host->machine, world->now_ns, rate_ppm);
    }
    host->memory = node_remember(host->node, free_running_now(world, host));
    node_destroy(host->node);
    host->node = NULL;
    host->had_master = false;
    host->asleep = false;
    host->timer_ns = NS_NEVER;
}

void host_suspend(struct world *world, size_t index, double duration)
{
    struct host *host = &world->hosts[index];
    if (host->node != NULL && !host->asleep) {
        host->asleep = true;
        host->slept_ns = ns_round(duration * 1e9);
        set_timer(world, index, world->now_ns + host->slept_ns);
    }
}

static void wake(struct world *world, size_t index)
{
    struct host *host = &world->hosts[index];
    const double error = rtc_error * (2 * random_uniform(&world->network) - 1);
    host->asleep = false;
    machine_resume(&host->machine,
                   ns_round((double)host->slept_ns * (1 + host->machine.oscillator.rate)),
                   host->slept_ns + ns_round(error * 1e9));
    const struct clock_reading reading = host_read_clock(world, index);
    host->had_master = false;
    node_resumed(host->node, &reading);
}

void host_happen(struct world *world, const struct happening *happening)
{
    struct host *host = &world->hosts[happening->host];
    const struct flight *flight = happening->flight;
    if (host->node == NULL ||
        (flight != NULL ? host->asleep : happening->at_ns != host->timer_ns)) {
        return;
    }
    if (flight != NULL) {
        const int64_t now_ns = free_running_now(world, host);
        const struct path path = {.remote = world_address(flight->sender)};
        node_receive(host->node, flight->data, flight->size, &path,
                     (struct stamp){host->stamps, now_ns}, now_ns);
    } else {
        host->timer_ns = NS_NEVER;
        if (host->asleep) {
            wake(world, happening->host);
        }
    }
    host_serve(world, happening->host);
}

bool host_status(struct world *world, size_t index, struct node_status *status)
{
    const struct host *host = &world->hosts[index];
    if (host->node == NULL || host->asleep) {
        return false;
    }
    node_status(host->node, free_running_now(world, host), status);
    return true;
}
