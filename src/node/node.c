/* A node's life, and the order in which its actions come out. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "node/context.h"
#include "node/wire/wire.h"

struct node_config node_default_config(void)
{
    return (struct node_config){
        .role = ROLE_AGENT,
        .algorithm = ALGORITHM_BP,
        .interval_ns = NS_PER_S,
        .step = STEP_FIRST,
        .step_threshold_ns = NS_PER_MS,
        .max_slew_ppm = 50000,
        .skew_prior_ppm = 100,
    };
}

struct node *node_create(const struct node_config *config, uint64_t seed,
                         const struct node_memory *memory, const struct clock_reading *clock)
{
    struct node *node = calloc(1, sizeof *node);
    if (node == NULL || seal_init(&node->seal, &config->keyring) < 0) {
        free(node);
        return NULL;
    }
    node->config = *config;
    sessions_init(&node->sessions, &node->config, &node->outbox, seed, clock->now_ns);
    mesh_init(&node->mesh, &node->config, &node->outbox, &node->sessions.neighbors,
              node->sessions.id, memory, clock);
    servo_init(&node->servo, &node->config, &node->outbox);
    node->round_ns = node->round_due_ns = node->updated_ns = node->diagnosed_ns = clock->now_ns;
    return node;
}

void node_destroy(struct node *node)
{
    if (node != NULL) {
        sessions_finish(&node->sessions);
        outbox_finish(&node->outbox);
        free(node);
    }
}

static void start_afresh(struct node *node, struct clock_reading clock)
{
    node->mesh.floor_ns = node_remember(node, node->mesh.now_ns).floor_ns;
    sessions_restart(&node->sessions, clock.now_ns);
    mesh_restart(&node->mesh, node->sessions.id, &clock);
    node->trust = TRUST_NONE;
    node->round_due_ns = clock.now_ns;
}

void node_reconfigure(struct node *node, const struct node_config *config, int64_t now_ns)
{
    const struct node_config former = node->config;
    node->config = *config;
    seal_init(&node->seal, &config->keyring);
    if (former.role != config->role || strcmp(former.name, config->name) != 0) {
        start_afresh(node, node->mesh.clock.reading);
    } else if (former.interval_ns != config->interval_ns) {
        sessions_repace(&node->sessions, now_ns);
    }
    node_hurry(node, now_ns);
}

int node_set_targets(struct node *node, const struct node_target *targets, size_t count,
                     int64_t now_ns)
{
    return sessions_set_targets(&node->sessions, targets, count, now_ns);
}

void node_transmitted(struct node *node, uint64_t token, struct stamp tx)
{
    const struct neighbors *neighbors = &node->sessions.neighbors;
    const size_t slot = (size_t)(token % (1U << TOKEN_SLOT_BITS));
    if (token != 0 && slot < neighbors->slot_count && neighbors->slots[slot].neighbor != NULL) {
        link_transmitted(&neighbors->slots[slot].neighbor->link, token >> TOKEN_SLOT_BITS, tx);
    }
}

void node_clock_read(struct node *node, const struct clock_reading *clock)
{
    const uint32_t steps = node->mesh.clock.steps;
    servo_check(&node->servo, &node->mesh, clock);
    system_clock_read(&node->mesh.clock, clock, &node->mesh.leap);
    if (node->mesh.clock.steps != steps) {
        node_hurry(node, clock->now_ns);
    }
}

void node_resumed(struct node *node, const struct clock_reading *clock)
{
    outbox_say(&node->outbox, clock->now_ns, TOPIC_CLOCK, false,
               "the machine was suspended; measuring every link afresh");
    start_afresh(node, *clock);
}

int node_request_step(struct node *node)
{
    if (!node->config.steer || node->config.role == ROLE_MASTER) {
        return -EPERM;
    }
    if (node->trust == TRUST_NONE) {
        return -EAGAIN;
    }
    node->servo.step_requested = true;
    node->round_due_ns = node->round_ns;
    return 0;
}

void node_set_recording(struct node *node, bool recording)
{
    outbox_set_recording(&node->outbox, recording);
}

static bool send_packet(struct node *node, struct packet *packet, const struct path *path,
                        const struct neighbor *neighbor, struct action *action)
{
    const size_t padded_size = neighbor != NULL ? neighbor->natural_size : 0;
    size_t size = wire_encode(packet, padded_size, node->datagram);
    if (size == 0) {
        /* The stamps are still good, and keep the link alive. */
        node->outbox.counters[COUNT_ESTIMATE_RESET]++;
        packet->belief = (struct belief){0};
        size = wire_encode(packet, padded_size, node->datagram);
    }
    if (size == 0) {
        return false;
    }
    seal_close(&node->seal, node->datagram, size);
    node->outbox.counters[COUNT_SENT]++;
    action->kind = ACTION_SEND;
    action->send = (struct send_action){
        *path, node->datagram, size,
        neighbor != NULL ? packet->counter << TOKEN_SLOT_BITS | neighbor->slot : 0};
    return true;
}

/* Rounds ride on the wake-ups for packets. */
static bool is_round_due(const struct node *node, int64_t now_ns)
{
    const struct neighbor_slot *slot = neighbors_next_due(&node->sessions.neighbors);
    return now_ns >= node->round_due_ns ||
           (slot != NULL && slot->due_ns <= now_ns &&
            now_ns - node->round_ns >= round_gap_ns(node, slot->neighbor->gap_ns));
}

static bool take_pending(struct node *node, struct action *action)
{
    if (outbox_take(&node->outbox, node->config.name, action)) {
        return true;
    }
    if (node->update_pending) {
        node->update_pending = false;
        action->kind = ACTION_UPDATED;
        return true;
    }
    return false;
}

bool node_poll(struct node *node, int64_t now_ns, struct action *action)
{
    if (node->clock_requested) {
        node->clock_requested = false;
        if (node_round(node, ns_max(now_ns, node->mesh.clock.reading.now_ns), &action->steer)) {
            action->kind = ACTION_STEER;
            return true;
        }
    }
    if (take_pending(node, action)) {
        return true;
    }
    if (is_round_due(node, now_ns)) {
        node->clock_requested = true;
        action->kind = ACTION_READ_CLOCK;
        return true;
    }
    struct packet packet;
    struct path path;
    if (sessions_next_greeting(&node->sessions, now_ns, &packet, &path)) {
        return send_packet(node, &packet, &path, NULL, action);
    }
    struct neighbor *neighbor = sessions_next_data(&node->sessions, now_ns, &packet);
    if (neighbor == NULL) {
        return false;
    }
    mesh_tell(&node->mesh, neighbor, &packet);
    return send_packet(node, &packet, &neighbor->path, neighbor, action);
}

int64_t node_deadline(const struct node *node)
{
    return ns_min(node->round_due_ns, sessions_deadline(&node->sessions));
}

struct node_memory node_remember(const struct node *node, int64_t now_ns)
{
    const struct mesh *mesh = &node->mesh;
    const struct oscillator *oscillator = &mesh->oscillator;
    const bool calibrated = oscillator->calibrated;
    struct node_memory memory = {
        .has_skew = oscillator->known,
        .calibrated = calibrated,
        .skew_ppm =
            rate_inverse(calibrated ? oscillator->calibration.rate_ppb : oscillator->steady_ppb) *
            1e-3,
        .floor_ns = mesh->floor_ns,
    };
    if (node->trust == TRUST_FULL) {
        memory.floor_ns = ns_max(timemap_read(mesh->estimate.time, now_ns), 0);
    }
    return memory;
}

bool node_resting_rate(const struct node *node, double *rate_ppm)
{
    const struct mesh *mesh = &node->mesh;
    const struct rate_belief estimate = {mesh->estimate.time.rate_ppb,
                                         mesh->estimate.rate_sigma_ppb};
    const double rate_ppb = node->trust != TRUST_NONE
                                ? oscillator_best_rate(&mesh->oscillator, estimate).rate_ppb
                                : mesh->oscillator.steady_ppb;
    *rate_ppm = rate_ppb * 1e-3;
    return node->servo.ever_active;
}
