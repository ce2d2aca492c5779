#include "lab.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "node/context.h"
#include "sim/memory.h"

static void on_notice(void *context, size_t host, const struct notice_action *notice)
{
    struct lab *lab = context;
    const size_t room = LAB_LOG_SIZE - lab->log_size;
    const int size = snprintf(lab->log + lab->log_size, room, "%9.3f node%zu: %s\n",
                              (double)lab->world.now_ns * 1e-9, host + 1, notice->text);
    if (getenv("LAB_LOG") != NULL) {
        fputs(lab->log + lab->log_size, stderr);
    }
    lab->log_size += (size_t)size < room ? (size_t)size : 0;
}

static void lie(struct lab *lab, const struct flight *flight, struct packet *packet)
{
    if (packet->form == FORM_CHANGES) {
        const struct neighbors *neighbors = &lab_host(lab, lab->liar)->node->sessions.neighbors;
        const struct basis *basis = &neighbors_find(neighbors, packet->echo_sender)->brevity.ours;
        assert_int_equal(changes_read(basis, flight->data, packet), WIRE_GOOD);
    }
    lab->tamper(packet);
    packet->terms.is_basis = false; /* or the lie would outlast the tampering */
}

static void on_packet(void *context, size_t receiver, struct flight *flight)
{
    (void)receiver;
    struct lab *lab = context;
    const bool lies = lab->tamper != NULL && flight->sender + 1 == lab->liar;
    struct packet packet;
    if ((!lies && !lab->whole_packets) ||
        wire_decode(flight->data, flight->size, &packet) != WIRE_GOOD) {
        return;
    }
    if (packet.type == PACKET_DATA && lies) {
        lie(lab, flight, &packet);
        /* Refusing to send it, the encoder still leaves the bytes. */
        wire_encode(&packet, 0, flight->data);
        flight->size = packet.natural_size;
    } else if (packet.type == PACKET_CALL && lab->whole_packets) {
        packet.brief = false;
        flight->size = wire_encode(&packet, 0, flight->data);
    }
    seal_close(&lab->world.hosts[flight->sender].node->seal, flight->data, flight->size);
}

struct lab *lab_open(const char *scenario, enum algorithm algorithm, uint64_t seed)
{
    struct lab *lab = memory_array(1, sizeof *lab);
    char json[4096];
    snprintf(json, sizeof json, "{%s}", scenario);
    for (char *quote = json; (quote = strchr(quote, '\'')) != NULL;) {
        *quote = '"';
    }
    assert_int_equal(scenario_parse(&lab->scenario, "test", json), 0);
    world_init(&lab->world, &lab->scenario, algorithm, seed);
    lab->world.observer = (struct observer){lab, on_notice, on_packet};
    return lab;
}

void lab_close(struct lab *lab)
{
    world_finish(&lab->world);
    scenario_finish(&lab->scenario);
    free(lab);
}

struct host *lab_host(struct lab *lab, size_t node)
{
    return &lab->world.hosts[node - 1];
}

void lab_do(struct lab *lab, enum event_kind kind, size_t node, double amount)
{
    world_apply(
        &lab->world,
        &(struct event){.kind = kind, .node = node - 1, .amount = amount, .duration = amount});
}

void lab_link(struct lab *lab, enum event_kind kind, size_t from, size_t to, bool one_way,
              double amount)
{
    world_apply(
        &lab->world,
        &(struct event){
            .kind = kind, .node = from - 1, .peer = to - 1, .one_way = one_way, .amount = amount});
}

void lab_reload(struct lab *lab, size_t node)
{
    struct host *host = lab_host(lab, node);
    node_reconfigure(host->node, &host->config, host_read_clock(&lab->world, node - 1).now_ns);
    host_serve(&lab->world, node - 1);
}

double lab_error_ns(struct lab *lab, size_t node)
{
    return ns_between(host_read_clock(&lab->world, node - 1).system_ns,
                      WORLD_EPOCH_NS + lab->world.now_ns);
}

double lab_spread_ns(struct lab *lab)
{
    const int64_t reference_ns = score_reference_ns(&lab->world);
    double low = INFINITY;
    double high = -INFINITY;
    for (size_t i = 0; i < lab->scenario.node_count; i++) {
        if (lab->world.hosts[i].node != NULL && !lab->world.hosts[i].asleep &&
            i + 1 != lab->exempt) {
            const double error_ns =
                ns_between(host_read_clock(&lab->world, i).system_ns, reference_ns);
            low = fmin(low, error_ns);
            high = fmax(high, error_ns);
        }
    }
    return high - low;
}

void lab_run(struct lab *lab, double until)
{
    while (lab->world.now_ns < ns_round(until * 1e9)) {
        world_run(&lab->world, fmin(floor((double)lab->world.now_ns * 1e-9 + 1.001), until));
        const struct snapshot now = score_now(&lab->world);
        lab->worst.spread_ns = fmax(lab->worst.spread_ns, lab_spread_ns(lab));
        lab->worst.error_ns = fmax(lab->worst.error_ns, now.worst_ns);
        lab->worst.beyond_bound += now.beyond_bound;
        for (size_t i = 0; i < lab->scenario.node_count; i++) {
            struct node_status status;
            lab->worst.unsynchronized += i + 1 != lab->exempt &&
                                         host_status(&lab->world, i, &status) &&
                                         status.state != STATE_SYNCHRONIZED;
        }
    }
}

void lab_watch(struct lab *lab)
{
    lab->worst = (struct extremes){0};
}

void lab_expect_together_at(struct lab *lab, double until, double limit_ns, const char *file,
                            int line)
{
    lab_watch(lab);
    lab_run(lab, until);
    check_within(lab->worst.spread_ns, 0, limit_ns, "the spread in ns", file, line);
    check_within((double)lab->worst.unsynchronized, 0, 0, "time not synchronized", file, line);
    if (lab->exempt == 0) {
        check_within((double)lab->worst.beyond_bound, 0, 0, "time beyond the bound", file, line);
    }
}

struct node_status lab_status(struct lab *lab, size_t node)
{
    struct node_status status;
    assert_true(host_status(&lab->world, node - 1, &status));
    return status;
}

struct neighbor_status lab_neighbor(struct lab *lab, size_t node, size_t peer)
{
    const struct address address = world_address(peer - 1);
    const int64_t now_ns = host_read_clock(&lab->world, node - 1).now_ns;
    struct neighbor_status status;
    size_t cursor = 0;
    while (node_next_neighbor(lab_host(lab, node)->node, now_ns, &cursor, &status)) {
        if (address_equal(&status.path.remote, &address)) {
            return status;
        }
    }
    fail_msg("node %zu does not list node %zu", node, peer);
    return status;
}

unsigned lab_steps(const struct lab *lab)
{
    unsigned steps = 0;
    for (size_t i = 0; i < lab->scenario.node_count; i++) {
        steps += lab->world.hosts[i].steps;
    }
    return steps;
}

uint64_t lab_count(struct lab *lab, enum counter counter)
{
    uint64_t count = 0;
    for (size_t i = 0; i < lab->scenario.node_count; i++) {
        struct node_status status;
        count += host_status(&lab->world, i, &status) ? status.counters[counter] : 0;
    }
    return count;
}

size_t lab_logged(const struct lab *lab, const char *text)
{
    size_t count = 0;
    for (const char *at = lab->log; (at = strstr(at, text)) != NULL; at++) {
        count++;
    }
    return count;
}
