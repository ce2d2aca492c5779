#include "sim/run/host.h"

#include <stdlib.h>

#include "base/ns.h"
#include "node/survey/message.h"
#include "sim/memory.h"
#include "sim/run/network.h"

static const int64_t timer_latency_ns = 60 * NS_PER_US;
/* About what the default buffer of a socket holds, in packets. */
static const size_t socket_capacity = 128;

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
    if (action->step_ns != 0) {
        machine_step(&host->machine, world->now_ns, action->step_ns);
    }
    machine_set_rate(&host->machine, world->now_ns, action->rate_ppm);
    if (action->leap != host->machine.leap) {
        machine_set_leap(&host->machine, world->now_ns, action->leap);
    }
    const struct clock_reading reading = machine_read(&host->machine, world->now_ns);
    if (action->tai_offset_s != 0 && action->tai_offset_s != reading.tai_offset_s) {
        host->machine.tai_offset_s = action->tai_offset_s;
    }
    host->machine.error_ns = action->synchronized ? action->maximum_error_ns : -1;
}

void host_set_timer(struct world *world, size_t index, int64_t at_ns)
{
    if (at_ns != world->hosts[index].timer_ns) {
        world->hosts[index].timer_ns = at_ns;
        queue_push(&world->queue, (struct happening){at_ns, index, NULL});
    }
}

static void tell(struct host *host, struct call call)
{
    journal_call(&host->journal, host->node, &call, NULL);
}

static void deliver(struct host *host, struct flight *flight, int64_t stamp_ns, int64_t now_ns)
{
    tell(host, (struct call){CALL_RECEIVE,
                             now_ns,
                             {host->stamps, stamp_ns},
                             .path.remote = world_address(flight->sender),
                             .path.interface = host->discovers ? NETWORK_EVERYONE.scope : 0,
                             .data = flight->data,
                             .size = flight->size});
    free(flight);
}

/* A packet that arrived during a pause is stamped when the machine runs again, which is now. */
static void read_packets(struct world *world, struct host *host)
{
    const int64_t now_ns = free_running_now(world, host);
    doze_note_emptied(&host->doze);
    while (host->unread.count > 0) {
        const struct happening arrival = queue_pop(&host->unread);
        doze_note_arrival(&host->doze, host->stamps, now_ns);
        deliver(host, arrival.flight, ns_min(arrival.at_ns, now_ns), now_ns);
    }
}

static void send_packet(struct world *world, size_t index, const struct send_action *send,
                        int64_t now_ns)
{
    struct host *host = &world->hosts[index];
    host->packets++;
    host->bytes += send->size;
    network_transmit(world, index, &send->path.remote, send->data, send->size);
    tell(host, (struct call){CALL_TRANSMITTED,
                             .stamp = {host->stamps, now_ns - ns_round(host->stamp_lag * 1e9)},
                             .token = send->token});
}

static void pass_on_status(const struct world *world, struct host *host, int64_t now_ns)
{
    const struct node_memory memory = node_remember(host->node, now_ns);
    host->updates++;
    if (saving_take_turn(&host->saving, &memory, now_ns)) {
        host->memory = memory;
    }
    if (world->scenario->delayed_reads) {
        struct node_status status;
        node_status(host->node, now_ns, &status);
        doze_note_state(&host->doze, status.state);
    }
}

void host_serve(struct world *world, size_t index)
{
    struct host *host = &world->hosts[index];
    const int64_t now_ns = free_running_now(world, host);
    if (!host->dozing || doze_must_read(&host->doze)) {
        read_packets(world, host);
    }
    const struct call poll = {CALL_POLL, .now_ns = now_ns};
    struct action action;
    bool had_round = false;
    while (journal_call(&host->journal, host->node, &poll, &action)) {
        doze_note_action(&host->doze, &action, now_ns);
        if (action.kind == ACTION_SEND) {
            send_packet(world, index, &action.send, now_ns);
        } else if (action.kind == ACTION_READ_CLOCK) {
            had_round = true;
            read_packets(world, host);
            tell(host, (struct call){CALL_CLOCK_READ, .clock = host_read_clock(world, index)});
        } else if (action.kind == ACTION_STEER) {
            steer(world, host, &action.steer);
        } else if (action.kind == ACTION_UPDATED) {
            pass_on_status(world, host, now_ns);
        } else if (action.kind == ACTION_NOTICE && world->observer.notice != NULL) {
            world->observer.notice(world->observer.context, index, &action.notice);
        }
    }
    if (had_round && world->after_round != NULL) {
        world->after_round(world->observer.context, index);
    }
    host->dozing = doze_allowed(&host->doze, now_ns);
    const int64_t due_ns =
        machine_true_ns(&host->machine, node_deadline(host->node) - host->free_running_ns);
    const int64_t timer_ns = ns_max(due_ns, world->now_ns) + timer_latency_ns;
    if (timer_ns < host->timer_ns - timer_latency_ns) {
        host_set_timer(world, index, timer_ns);
    }
}

void host_receive(struct world *world, size_t index, struct flight *flight)
{
    struct host *host = &world->hosts[index];
    if (host->node == NULL || (host->asleep && !host->paused) ||
        host->unread.count == socket_capacity) {
        free(flight);
        return;
    }
    /* Surveys have a socket of their own, which wakes a dozing daemon. */
    if (!host->asleep && message_is_survey(flight->data, flight->size)) {
        deliver(host, flight, free_running_now(world, host), free_running_now(world, host));
        host_serve(world, index);
        return;
    }
    queue_push(&host->unread, (struct happening){free_running_now(world, host), index, flight});
    if (!host->asleep && !host->dozing) {
        host_serve(world, index);
    }
}

void host_resumed(struct world *world, size_t index)
{
    world->hosts[index].had_master = false;
    tell(&world->hosts[index], (struct call){CALL_RESUMED, .clock = host_read_clock(world, index)});
}

void host_set_time(struct world *world, size_t index, int64_t time_ns)
{
    struct host *host = &world->hosts[index];
    if (host->node != NULL && !host->asleep) {
        tell(host, (struct call){CALL_SET_TIME, free_running_now(world, host), .time_ns = time_ns});
        host_serve(world, index);
    }
}

static void create_node(struct host *host, const struct birth *birth)
{
    host->journal.birth = *birth;
    host->node =
        memory_check(node_create(&birth->config, birth->seed, &birth->memory, &birth->clock));
    struct node_target *targets = memory_array(host->wire_count, sizeof *targets);
    size_t count = 0;
    for (size_t i = 0; i < host->wire_count; i++) {
        if (!host->discovers || host->wires[i].routed) {
            targets[count++] = (struct node_target){"peer", true, world_address(host->wires[i].to)};
        }
    }
    node_set_targets(host->node, targets, count, birth->clock.now_ns);
    free(targets);
    if (host->discovers) {
        node_discover(host->node, &(struct node_segment){.everyone = NETWORK_EVERYONE}, 1,
                      birth->clock.now_ns);
    }
}

void host_start(struct world *world, size_t index)
{
    struct host *host = &world->hosts[index];
    if (host->node != NULL) {
        return;
    }
    if (host->config.steer && host->config.role != ROLE_MASTER) {
        machine_cancel_pll(&host->machine, world->now_ns);
    }
    struct clock_reading reading = machine_read(&host->machine, world->now_ns);
    host->free_running_ns = reading.system_ns - reading.now_ns;
    reading.now_ns = reading.system_ns;
    host->saving = (struct saving){.saved = host->memory};
    create_node(host,
                &(struct birth){host->config, random_bits(&world->network), host->memory, reading});
    host_serve(world, index);
}

void host_revive(struct world *world, size_t index, const struct journal *journal)
{
    struct host *host = &world->hosts[index];
    create_node(host, &journal->birth);
    journal_replay(&host->journal, host->node, journal);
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
        host->machine.error_ns = -1;
    }
    const struct node_memory memory = node_remember(host->node, free_running_now(world, host));
    if (saving_is_worthwhile(&host->saving, &memory)) {
        host->memory = memory;
    }
    host_kill(world, index);
}

void host_kill(struct world *world, size_t index)
{
    struct host *host = &world->hosts[index];
    node_destroy(host->node);
    journal_clear(&host->journal);
    queue_finish(&host->unread);
    host->node = NULL;
    host->unread = (struct queue){0};
    host->doze = (struct doze){0};
    host->had_master = host->dozing = host->asleep = host->machine.halted = false;
    host->timer_ns = NS_NEVER;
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
