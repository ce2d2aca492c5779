/* One round of a node: update the mesh, decide how far to trust it, and run the servo. */
#include "node/context.h"
#include "node/reference/election.h"

/* A little over the default interval, so that a node with one link needs no timer of its own. */
static const int64_t longest_gap_ns = 1050 * NS_PER_MS;
static const int64_t shortest_gap_ns = 20 * NS_PER_MS;
/* A new time must hold this long, for news of a better one to arrive, before clocks go by it. */
static const int64_t settling_ns = NS_PER_S / 4;
/* After this long a noisy estimate is as good as it is going to get soon. */
static const int64_t waiting_ns = 10 * NS_PER_S;

static const double calm_haste = 0.1;
static const int64_t calm_after_ns = 16 * NS_PER_S;

void node_hurry(struct node *node, int64_t now_ns)
{
    node->round_due_ns =
        ns_min(node->round_due_ns, ns_max(now_ns, node->round_ns + shortest_gap_ns));
}

/*
 * A round costs as much as a packet. One an interval is enough while the estimate hardly changes
 * in that time; otherwise nearly every packet should carry a fresh belief.
 */
int64_t round_gap_ns(const struct node *node, int64_t packet_gap_ns)
{
    const struct mesh *mesh = &node->mesh;
    const bool calm = node->trust == TRUST_FULL && !mesh->office.held &&
                      guide_haste(mesh) < calm_haste &&
                      mesh->now_ns - node->stirred_ns > calm_after_ns;
    return calm ? ns_min(packet_gap_ns, NS_PER_S) / 10 * 9 : packet_gap_ns / 5;
}

static enum trust judge_trust(const struct node *node)
{
    const struct mesh *mesh = &node->mesh;
    if (!mesh->has_time || !claim_is_established(&mesh->followed)) {
        return TRUST_NONE;
    }
    const int64_t steady_ns = mesh->now_ns - node->steady_since_ns;
    const double needed_ns = fmax((double)node->config.step_threshold_ns, 1e5) / 8;
    const bool precise = mesh->guide.variance < needed_ns * needed_ns;
    if (node->config.role == ROLE_MASTER || steady_ns >= (precise ? settling_ns : waiting_ns)) {
        return TRUST_FULL;
    }
    return node->trust == TRUST_NONE ? TRUST_NONE : TRUST_RATE;
}

static enum sync_state judge_state(const struct node *node)
{
    const struct mesh *mesh = &node->mesh;
    if (node->trust == TRUST_NONE || (node->config.role == ROLE_MASTER && !mesh->office.leads)) {
        return STATE_UNSYNCHRONIZED;
    }
    const bool alone = mesh->followed.kind == SOURCE_MESH && mesh->measured_count == 0;
    return mesh->followed.kind == SOURCE_HOLDOVER || alone ? STATE_HOLDOVER : STATE_SYNCHRONIZED;
}

static void log_state(struct node *node)
{
    const struct mesh *mesh = &node->mesh;
    struct node_status status;
    node_status(node, mesh->now_ns, &status);
    if (node->state != STATE_SYNCHRONIZED) {
        outbox_say(&node->outbox, mesh->now_ns, TOPIC_STATE, true, "%s: %s",
                   sync_state_name(node->state), status.reason);
    } else if (mesh->followed.kind != SOURCE_MASTER) {
        outbox_say(&node->outbox, mesh->now_ns, TOPIC_STATE, false,
                   "synchronized with a mesh that has no master");
    } else if (mesh->office.leads) {
        outbox_say(&node->outbox, mesh->now_ns, TOPIC_STATE, false, "serving time as a master");
    } else {
        outbox_say(&node->outbox, mesh->now_ns, TOPIC_STATE, false, "synchronized to master %s",
                   mesh->followed_name);
    }
}

static void update_state(struct node *node)
{
    const struct mesh *mesh = &node->mesh;
    const enum sync_state state = judge_state(node);
    const bool changed = state != node->state;
    node->state = state;
    if (changed || (mesh->new_reference && state == STATE_SYNCHRONIZED)) {
        log_state(node);
    }
    if (changed || mesh->now_ns - node->updated_ns >= node->config.interval_ns) {
        node->updated_ns = mesh->now_ns;
        node->update_pending = true;
    }
}

static void update_mesh(struct node *node, int64_t now_ns)
{
    struct mesh *mesh = &node->mesh;
    const bool had_time = mesh->has_time;
    const bool was_established = claim_is_established(&mesh->followed);
    const struct timemap before = mesh->estimate.time;
    mesh_update(mesh, now_ns);
    if (!mesh->has_time) {
        return;
    }
    double jump_ns = timemap_difference(mesh->estimate.time, before).phase;
    jump_ns -= (double)leap_fold(&mesh->leap, jump_ns, LEAP_CLOCK_WINDOW_NS, now_ns);
    if (!had_time ||
        (mesh->new_reference && fabs(jump_ns) > (double)node->config.step_threshold_ns)) {
        node->steady_since_ns = now_ns;
    }
    if (!had_time || jump_ns * jump_ns > 9 * mesh->guide.variance) {
        node->stirred_ns = now_ns;
    }
    if (mesh->new_reference) {
        servo_new_reference(&node->servo, mesh, had_time);
    }
    if (mesh->new_reference || was_established != claim_is_established(&mesh->followed)) {
        sessions_announce(&node->sessions, now_ns);
    }
}

bool node_round(struct node *node, int64_t now_ns, struct steer_action *steer)
{
    struct mesh *mesh = &node->mesh;
    sessions_tidy(&node->sessions, now_ns);
    update_mesh(node, now_ns);
    node->trust = judge_trust(node);
    const bool steers = servo_run(&node->servo, mesh, node->trust, steer);
    if (steers) {
        system_clock_steered(&mesh->clock, steer->step_ns, steer->rate_ppm, now_ns);
    }
    update_state(node);

    node->round_ns = now_ns;
    node->round_due_ns = ns_min(now_ns + longest_gap_ns, servo_deadline(&node->servo));
    if (mesh->has_time && node->steady_since_ns + settling_ns > now_ns) {
        node->round_due_ns = ns_min(node->round_due_ns, node->steady_since_ns + settling_ns);
    }
    if (mesh->leap.pending != LEAP_NONE) {
        node->round_due_ns = ns_min(node->round_due_ns, mesh->leap.at_ns);
    }
    node->round_due_ns = ns_max(node->round_due_ns, now_ns + 1);
    return steers;
}
