/* A node's life, and the order in which its actions come out. */
#include "node/node.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "node/discover.h"
#include "node/discovery/discovery.h"
#include "node/receive.h"
#include "node/report.h"
#include "node/report_neighbors.h"
#include "node/round.h"
#include "node/send.h"
#include "node/surveying.h"

struct node *node_create(const struct node_config *config, uint64_t seed,
                         const struct node_memory *memory, const struct clock_reading *clock)
{
    struct node *node = calloc(1, sizeof *node);
    if (node == NULL || seal_init(&node->seal, &config->keyring) < 0) {
        free(node);
        return NULL;
    }
    node->config = *config;
    node->diagnosed_ns = clock->now_ns;
    sessions_init(&node->sessions, &node->config, &node->outbox, sizeof(struct edge), seed,
                  clock->now_ns);
    system_clock_init(&node->clock, clock);
    oscillator_init(&node->oscillator, memory, clock, &node->outbox);
    known_date_init(&node->known_date, memory, clock, &node->outbox);
    servo_init(&node->servo, &node->config, &node->outbox);
    reference_init(&node->reference, &node->config, &node->outbox, node->sessions.id,
                   clock->now_ns);
    estimator_init(&node->estimator, &node->config, &node->outbox, clock->now_ns);
    schedule_init(&node->schedule, clock->now_ns);
    survey_init(&node->survey, node->sessions.id, clock->now_ns);
    surveying_note_clock(node, clock->now_ns);
    return node;
}

void node_destroy(struct node *node)
{
    if (node != NULL) {
        discovery_destroy(node->discovery);
        sessions_finish(&node->sessions);
        survey_finish(&node->survey);
        outbox_finish(&node->outbox);
        free(node);
    }
}

static void start_afresh(struct node *node, struct clock_reading clock, uint64_t novelty)
{
    sessions_restart(&node->sessions, novelty, clock.now_ns);
    node->pause = (struct pause_watch){0};
    round_forget_time(node, clock);
    schedule_at_once(&node->schedule);
}

void node_reconfigure(struct node *node, const struct node_config *config, int64_t now_ns)
{
    const struct node_config former = node->config;
    node->config = *config;
    seal_init(&node->seal, &config->keyring);
    if (former.role != config->role || strcmp(former.name, config->name) != 0) {
        start_afresh(node, node->clock.reading, 0);
    } else if (former.interval_ns != config->interval_ns) {
        sessions_repace(&node->sessions, now_ns);
    }
    schedule_hurry(&node->schedule, now_ns);
}

int node_set_targets(struct node *node, const struct node_target *targets, size_t count,
                     int64_t now_ns)
{
    return discover_set_targets(node, targets, count, now_ns);
}

int node_discover(struct node *node, const struct node_segment *segments, size_t count,
                  int64_t now_ns)
{
    return discover_start(node, segments, count, now_ns);
}

void node_stop_discovering(struct node *node, int64_t now_ns)
{
    discover_stop(node, now_ns);
}

void node_transmitted(struct node *node, uint64_t token, struct stamp tx)
{
    send_transmitted(node, token, tx);
}

void node_receive(struct node *node, const uint8_t *data, size_t size, const struct path *path,
                  struct stamp rx, int64_t now_ns)
{
    receive_datagram(node, data, size, path, rx, now_ns);
}

void node_clock_read(struct node *node, const struct clock_reading *clock)
{
    const struct system_clock before = node->clock;
    servo_check(&node->servo, &node->clock, &node->leap, clock);
    system_clock_read(&node->clock, clock, &node->leap);
    if (!node->pause.suspected) {
        node->unsuspected_clock = before;
    }
    if (node->clock.steps != before.steps) {
        schedule_hurry(&node->schedule, clock->now_ns);
        if (node->estimator.measured_count > 0 &&
            timemap_difference(node->clock.time, before.time).phase > 0) {
            pause_suspect(&node->pause, clock->now_ns);
        }
    }
}

void node_resumed(struct node *node, const struct clock_reading *clock)
{
    outbox_say(&node->outbox, clock->now_ns, TOPIC_CLOCK, false,
               "the machine was suspended; measuring every link afresh");
    start_afresh(node, *clock, 0);
}

int node_request_step(struct node *node)
{
    const bool steers = node->config.steer && node->config.role != ROLE_MASTER;
    if (node->reference.refusal.kind == REFUSAL_BEHIND) {
        known_date_forget(&node->known_date);
    } else if (!steers) {
        return -EPERM;
    } else if (node->standing.trust == TRUST_NONE) {
        return -EAGAIN;
    }
    if (steers) {
        servo_request_step(&node->servo);
    }
    schedule_at_once(&node->schedule);
    return 0;
}

int node_set_time(struct node *node, int64_t time_ns, int64_t now_ns)
{
    const int error = reference_set_time(&node->reference, time_ns, now_ns);
    schedule_at_once(&node->schedule);
    return error;
}

void node_set_recording(struct node *node, bool recording)
{
    outbox_set_recording(&node->outbox, recording);
}

static bool is_round_due(const struct node *node, int64_t now_ns)
{
    const struct neighbor_slot *slot = neighbors_next_due(&node->sessions.neighbors);
    return now_ns >= node->schedule.due_ns ||
           (slot != NULL && slot->due_ns <= now_ns &&
            schedule_is_stale(&node->schedule, slot->neighbor->pace.gap_ns,
                              standing_is_calm(&node->standing, &node->estimator, &node->reference),
                              now_ns));
}

static bool take_pending(struct node *node, int64_t now_ns, struct action *action)
{
    if (outbox_take(&node->outbox, node->config.name, action)) {
        return true;
    }
    if (schedule_take_update(&node->schedule)) {
        surveying_note_clock(node, now_ns);
        action->kind = ACTION_UPDATED;
        return true;
    }
    return false;
}

static bool run_round(struct node *node, int64_t now_ns, struct steer_action *steer)
{
    now_ns = ns_max(now_ns, node->clock.reading.now_ns);
    uint64_t novelty;
    if (pause_take(&node->pause, now_ns, &novelty)) {
        outbox_say(&node->outbox, now_ns, TOPIC_CLOCK, true,
                   "this machine has lost time, as a virtual machine does that is paused or "
                   "restored; measuring every link afresh");
        start_afresh(node, node->clock.reading, novelty);
    }
    return round_run(node, now_ns, steer);
}

bool node_poll(struct node *node, int64_t now_ns, struct action *action)
{
    if (schedule_take_round(&node->schedule) && run_round(node, now_ns, &action->steer)) {
        action->kind = ACTION_STEER;
        return true;
    }
    if (take_pending(node, now_ns, action)) {
        return true;
    }
    if (is_round_due(node, now_ns)) {
        schedule_request_clock(&node->schedule);
        action->kind = ACTION_READ_CLOCK;
        return true;
    }
    return discover_send(node, now_ns, action) || send_next(node, now_ns, action) ||
           surveying_poll(node, now_ns, action);
}

int64_t node_deadline(const struct node *node)
{
    return ns_min(ns_min(ns_min(node->schedule.due_ns, sessions_deadline(&node->sessions)),
                         discover_deadline(node)),
                  surveying_deadline(node));
}

const struct overview *node_overview(struct node *node, int64_t now_ns)
{
    return surveying_overview(node, now_ns);
}

int node_dismiss(struct node *node, const char *name, int64_t now_ns)
{
    return surveying_dismiss(node, name, now_ns);
}

bool node_is_surveying(const struct node *node)
{
    return node->survey.due_ns != NS_NEVER;
}

void node_status(const struct node *node, int64_t now_ns, struct node_status *status)
{
    report_status(node, now_ns, status);
}

size_t node_neighbor_count(const struct node *node)
{
    return node->sessions.neighbors.count;
}

bool node_next_neighbor(const struct node *node, int64_t now_ns, size_t *cursor,
                        struct neighbor_status *status)
{
    return report_next_neighbor(node, now_ns, cursor, status);
}

struct node_memory node_remember(const struct node *node, int64_t now_ns)
{
    (void)now_ns;
    struct node_memory memory = {.date_ns = node->known_date.stored_ns,
                                 .boots_behind = node->known_date.boots_behind,
                                 .times_set = node->known_date.times_set};
    oscillator_remember(&node->oscillator, &memory);
    return memory;
}

bool node_resting_rate(const struct node *node, double *rate_ppm)
{
    *rate_ppm = oscillator_rate(&node->oscillator).rate_ppb * 1e-3;
    return node->servo.ever_active;
}
