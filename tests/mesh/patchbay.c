#include "patchbay.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const int64_t epoch_ns = INT64_C(1782860400000000000);
static const int64_t wired_delay_ns = 20 * NS_PER_US;
/* The greatest extra delay, as a share of the floor. */
static const double jitter_share = 0.1;

/* A radio that saves power sleeps this long after its last packet, until the next beacon. */
static const int64_t awake_ns = 100 * NS_PER_MS;
static const int64_t beacon_ns = 102400 * NS_PER_US;

static struct clock_reading read_clock(const struct patchbay *bay)
{
    return (struct clock_reading){.now_ns = bay->now_ns, .system_ns = bay->now_ns};
}

struct patchbay *patchbay_open(uint64_t seed)
{
    struct patchbay *bay = calloc(1, sizeof *bay);
    assert_non_null(bay);
    bay->now_ns = epoch_ns;
    bay->random = (struct random){seed};
    for (size_t i = 0; i < PATCHBAY_PORTS; i++) {
        bay->ports[i] = (struct port){
            .node = i % PATCHBAY_NODES, .delay_ns = wired_delay_ns, .down = i >= PATCHBAY_NODES};
    }
    for (size_t i = 0; i < PATCHBAY_NODES; i++) {
        struct node_config config = node_default_config();
        snprintf(config.name, sizeof config.name, "node%zu", i);
        config.role = i == 0 ? ROLE_MASTER : ROLE_AGENT;
        const struct clock_reading clock = read_clock(bay);
        bay->nodes[i] =
            node_create(&config, random_bits(&bay->random), &(struct node_memory){0}, &clock);
        assert_non_null(bay->nodes[i]);
        bay->sources[i] = i;
    }
    return bay;
}

void patchbay_close(struct patchbay *bay)
{
    for (size_t i = 0; i < PATCHBAY_NODES; i++) {
        node_destroy(bay->nodes[i]);
    }
    free(bay);
}

struct address patchbay_address(size_t port)
{
    return (struct address){.ip = {0xfd, [15] = (uint8_t)port}, .port = 12323};
}

void patchbay_list(struct patchbay *bay, size_t node, const size_t *ports, size_t count)
{
    static const char *const labels[PATCHBAY_PORTS] = {"0", "1", "2", "3", "4", "5", "6", "7"};
    struct node_target targets[PATCHBAY_PORTS];
    for (size_t i = 0; i < count; i++) {
        targets[i] = (struct node_target){labels[ports[i]], true, patchbay_address(ports[i])};
    }
    assert_int_equal(node_set_targets(bay->nodes[node], targets, count, bay->now_ns), 0);
}

void patchbay_send(struct patchbay *bay, struct transit transit)
{
    struct port *from = &bay->ports[transit.from];
    struct port *to = &bay->ports[transit.to];
    if (!from->down && !to->down) {
        const double delay_ns = (double)(from->delay_ns + from->uplink_ns + to->delay_ns) *
                                (1 + jitter_share * random_uniform(&bay->random));
        const bool asleep = to->sleeps && bay->now_ns > to->awake_until_ns;
        const int64_t left_ns = bay->now_ns + (asleep ? beacon_ns - bay->now_ns % beacon_ns : 0);
        from->awake_until_ns = bay->now_ns + awake_ns;
        to->awake_until_ns = left_ns + awake_ns;
        transit.due_ns = left_ns + ns_round(delay_ns) + bay->read_delays_ns[to->node];
        assert_true(bay->packet_count < PATCHBAY_PACKETS);
        bay->packets[bay->packet_count++] = transit;
    }
}

static void transmit(struct patchbay *bay, size_t node, const struct send_action *send)
{
    struct transit transit = {
        .from = send->path.local.port != 0 ? send->path.local.ip[15] : bay->sources[node],
        .to = send->path.remote.ip[15],
        .size = send->size,
    };
    memcpy(transit.data, send->data, send->size);
    if (bay->tap != NULL) {
        bay->tap(bay, &transit);
    }
    patchbay_send(bay, transit);
    node_transmitted(bay->nodes[node], send->token, (struct stamp){STAMP_SOFTWARE, bay->now_ns});
}

static void serve(struct patchbay *bay, size_t node)
{
    struct action action;
    while (node_poll(bay->nodes[node], bay->now_ns, &action)) {
        if (action.kind == ACTION_SEND) {
            transmit(bay, node, &action.send);
        } else if (action.kind == ACTION_READ_CLOCK) {
            const struct clock_reading clock = read_clock(bay);
            node_clock_read(bay->nodes[node], &clock);
        } else if (action.kind == ACTION_NOTICE) {
            bay->warnings[node] += action.notice.warning;
            if (getenv("LAB_LOG") != NULL) {
                fprintf(stderr, "%9.3f node%zu: %s\n", ns_seconds(bay->now_ns, epoch_ns), node,
                        action.notice.text);
            }
        }
    }
}

static void deliver(struct patchbay *bay)
{
    for (size_t i = bay->packet_count; i-- > 0;) {
        const struct transit *transit = &bay->packets[i];
        if (transit->due_ns <= bay->now_ns) {
            const size_t node = bay->ports[transit->to].node;
            const struct path path = {.remote = patchbay_address(transit->from),
                                      .local = patchbay_address(transit->to)};
            node_receive(bay->nodes[node], transit->data, transit->size, &path,
                         (struct stamp){STAMP_SOFTWARE, bay->now_ns - bay->read_delays_ns[node]},
                         bay->now_ns);
            bay->packets[i] = bay->packets[--bay->packet_count];
        }
    }
}

void patchbay_run(struct patchbay *bay, double until_s)
{
    const int64_t until_ns = epoch_ns + ns_round(until_s * 1e9);
    while (bay->now_ns < until_ns) {
        int64_t next_ns = until_ns;
        deliver(bay);
        for (size_t i = 0; i < PATCHBAY_NODES; i++) {
            serve(bay, i);
            next_ns = ns_min(next_ns, node_deadline(bay->nodes[i]));
        }
        for (size_t i = 0; i < bay->packet_count; i++) {
            next_ns = ns_min(next_ns, bay->packets[i].due_ns);
        }
        bay->now_ns = ns_max(next_ns, bay->now_ns + 1);
    }
}

struct neighbor_status patchbay_entry(const struct patchbay *bay, size_t node, size_t port)
{
    const struct address address = patchbay_address(port);
    struct neighbor_status status;
    for (size_t cursor = 0; node_next_neighbor(bay->nodes[node], bay->now_ns, &cursor, &status);) {
        if (address_equal(&status.path.remote, &address)) {
            return status;
        }
    }
    fail_msg("node %zu has no entry for port %zu", node, port);
    return status;
}
