#include "daemon/loop.h"

#include <errno.h>
#include <event2/event.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/ns.h"
#include "daemon/networks.h"
#include "daemon/resolver.h"
#include "daemon/sockets.h"
#include "daemon/steering.h"
#include "daemon/wakeup.h"
#include "policy/doze.h"

/* The resolver runs at the first wake-up this long after its last run: about once a second. */
#define TICK_NS (500 * NS_PER_MS)

struct loop {
    struct loop_host host;
    struct node *node;
    struct sysclock clock;
    struct sockets sockets;
    struct steering steering;
    bool steers; /* the node's present settings tell it to steer the clock */
    struct resolver *resolver;
    struct networks *networks;
    int64_t next_tick_ns;
    bool page_due; /* there has been a round since the time page was written */

    struct wakeup wakeup;
    struct event *due; /* fires with the wake-up timer */
    int exit_error;    /* why the loop ended itself */
};

struct node *loop_node(const struct loop *loop)
{
    return loop->node;
}

int64_t loop_now(const struct loop *loop)
{
    return timebase_now(&loop->clock.timebase);
}

static void read_clock(struct loop *loop, struct clock_reading *clock)
{
    *clock = sysclock_read(&loop->clock);
    const enum clock_jump jump = timebase_take_jump(&loop->clock.timebase);
    if (jump != JUMP_NONE) {
        transport_drain(&loop->sockets.transport);
        *clock = sysclock_read(&loop->clock);
    }
    if (jump == JUMP_SUSPEND) {
        node_resumed(loop->node, clock);
    } else {
        node_clock_read(loop->node, clock);
    }
}

void loop_read_clock(struct loop *loop, struct clock_reading *clock)
{
    sockets_catch_up(&loop->sockets);
    read_clock(loop, clock);
}

static void share_time(struct loop *loop, int64_t now_ns, struct node_status *status)
{
    node_status(loop->node, now_ns, status);
    outputs_share_time(loop->host.outputs, status, &loop->clock.timebase, now_ns);
    loop->page_due = false;
}

static void pass_on_status(struct loop *loop)
{
    struct clock_reading clock = {.now_ns = loop_now(loop)};
    if (loop->host.settings->clock_mode == CLOCK_MODE_CHRONY) {
        /* chronyd keeps slewing the system clock, so its sample needs a fresh reading. */
        read_clock(loop, &clock);
    }
    struct node_status status;
    share_time(loop, clock.now_ns, &status);
    sockets_note_state(&loop->sockets, status.state);
    outputs_update(loop->host.outputs, loop->node, &status, &clock);
}

static void carry_out(struct loop *loop, const struct action *action)
{
    struct clock_reading clock;
    switch (action->kind) {
    case ACTION_SEND:
        sockets_send(&loop->sockets, &action->send);
        break;
    case ACTION_READ_CLOCK:
        loop_read_clock(loop, &clock);
        loop->page_due = true;
        break;
    case ACTION_STEER:
        loop->exit_error = steering_apply(&loop->steering, &action->steer);
        if (loop->exit_error) {
            event_base_loopbreak(loop->host.base);
        }
        break;
    case ACTION_UPDATED:
        pass_on_status(loop);
        break;
    case ACTION_NOTICE:
        log_notice(loop->host.log, action->notice.warning, action->notice.text);
        break;
    case ACTION_SURVEYED:
        loop->host.surveyed(loop->host.context);
        break;
    case ACTION_READING:
        loop->host.reading(loop->host.context, &action->reading);
        break;
    }
}

void loop_run_node(struct loop *loop)
{
    sockets_make_room(&loop->sockets);
    int64_t polled_ns = loop_now(loop);
    if (polled_ns >= loop->next_tick_ns) {
        loop->next_tick_ns = polled_ns + TICK_NS;
        timebase_sample(&loop->clock.timebase);
        resolver_tick(loop->resolver, polled_ns);
        polled_ns = loop_now(loop);
    }
    while (!loop->exit_error) {
        struct action action = {.kind = ACTION_READ_CLOCK};
        if (loop->clock.timebase.jump == JUMP_NONE && !node_poll(loop->node, polled_ns, &action)) {
            break;
        }
        sockets_note_action(&loop->sockets, &action, polled_ns);
        carry_out(loop, &action);
        polled_ns = loop_now(loop);
    }
    if (loop->page_due) {
        struct node_status status;
        share_time(loop, polled_ns, &status);
    }
    const bool dozing = sockets_before_sleep(&loop->sockets, polled_ns);
    const int64_t watchdog_ns = notify_watchdog(loop->host.notify, polled_ns);
    int64_t deadline_ns = node_deadline(loop->node);
    if (dozing && !node_is_surveying(loop->node)) {
        deadline_ns = ns_max(
            deadline_ns, polled_ns + doze_shortest_sleep_ns(node_neighbor_count(loop->node),
                                                            loop->host.settings->node.interval_ns));
    }
    wakeup_set(&loop->wakeup, ns_min(deadline_ns, watchdog_ns), polled_ns,
               loop->clock.timebase.rate_ppm);
}

static void run_node(void *context)
{
    loop_run_node(context);
}

static void on_due(evutil_socket_t fd, short events, void *context)
{
    (void)fd, (void)events;
    struct loop *loop = context;
    wakeup_fired(&loop->wakeup);
    loop_run_node(loop);
}

static int create_node(struct loop *loop)
{
    if (sodium_init() < 0) {
        return -EIO;
    }
    uint64_t seed;
    randombytes_buf(&seed, sizeof seed);
    const struct node_memory memory = outputs_recall(loop->host.outputs);
    const struct clock_reading clock = sysclock_read(&loop->clock);
    loop->node = node_create(&loop->host.settings->node, seed, &memory, &clock);
    return loop->node ? 0 : -ENOMEM;
}

static int create_events(struct loop *loop)
{
    const int error = wakeup_open(&loop->wakeup);
    if (error) {
        return error;
    }
    struct event_base *base = loop->host.base;
    loop->resolver = resolver_create(&(struct resolver_host){
        .base = base,
        .node = loop->node,
        .udp = &loop->sockets.transport.udp,
        .timebase = &loop->clock.timebase,
        .log = loop->host.log,
        .run_node = run_node,
        .context = loop,
    });
    loop->networks = networks_create(&(struct networks_host){
        .base = base,
        .node = loop->node,
        .settings = loop->host.settings,
        .udp = &loop->sockets.transport.udp,
        .timebase = &loop->clock.timebase,
        .log = loop->host.log,
        .run_node = run_node,
        .context = loop,
    });
    loop->due = event_new(base, loop->wakeup.fd, EV_READ | EV_PERSIST, on_due, loop);
    if (!loop->resolver || !loop->networks || !loop->due || event_add(loop->due, NULL) < 0) {
        return -ENOMEM;
    }
    return resolver_configure(loop->resolver, loop->host.settings);
}

static int fail_to_start(const struct log *log, int error)
{
    log_error(log, "cannot start: %s", strerror(-error));
    return error;
}

int loop_open(struct loop **opened, const struct loop_host *host)
{
    struct loop *loop = *opened = calloc(1, sizeof *loop);
    if (!loop) {
        return fail_to_start(host->log, -ENOMEM);
    }
    loop->host = *host;
    loop->wakeup.fd = -1;
    loop->steering = (struct steering){
        .clock = &loop->clock, .transport = &loop->sockets.transport, .log = host->log};
    loop->steers = host->settings->node.steer;
    sysclock_init(&loop->clock);
    int error = create_node(loop);
    if (error) {
        return fail_to_start(host->log, error);
    }
    error = sockets_open(&loop->sockets, host->settings,
                         &(struct sockets_host){
                             .base = host->base,
                             .node = loop->node,
                             .timebase = &loop->clock.timebase,
                             .log = host->log,
                             .run_node = run_node,
                             .context = loop,
                         });
    if (error) {
        return error;
    }
    error = create_events(loop);
    return error ? fail_to_start(host->log, error) : 0;
}

void loop_close(struct loop *loop)
{
    if (!loop) {
        return;
    }
    resolver_destroy(loop->resolver);
    networks_destroy(loop->networks);
    if (loop->due) {
        event_free(loop->due);
    }
    sockets_close(&loop->sockets);
    wakeup_close(&loop->wakeup);
    if (loop->node) {
        node_destroy(loop->node);
    }
    free(loop);
}

int loop_run(struct loop *loop)
{
    networks_configure(loop->networks);
    loop_run_node(loop);
    if (!loop->exit_error && event_base_dispatch(loop->host.base) < 0) {
        log_error(loop->host.log, "the event loop failed");
        loop->exit_error = -EIO;
    }
    if (loop->steers) {
        steering_stop(&loop->steering, loop->node);
    }
    return loop->exit_error;
}

int loop_take_clock(struct loop *loop, struct settings_error *error)
{
    return steering_start(&loop->steering, error);
}

int loop_prepare(struct loop *loop, const struct settings *next, struct settings_error *error)
{
    int cause = next->node.steer && !loop->steers ? loop_take_clock(loop, error) : 0;
    if (!cause) {
        cause = resolver_configure(loop->resolver, next);
        if (cause) {
            snprintf(error->text, sizeof error->text, "cannot set the neighbors: %s",
                     strerror(-cause));
        }
    }
    return cause;
}

void loop_reconfigure(struct loop *loop)
{
    const struct settings *settings = loop->host.settings;
    if (loop->steers && !settings->node.steer) {
        steering_stop(&loop->steering, loop->node);
    }
    loop->steers = settings->node.steer;
    sockets_reconfigure(&loop->sockets, settings);
    node_reconfigure(loop->node, &settings->node, loop_now(loop));
    networks_configure(loop->networks);
    struct clock_reading clock;
    loop_read_clock(loop, &clock);
}
