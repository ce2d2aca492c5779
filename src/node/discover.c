#include "node/discover.h"

#include <errno.h>
#include <stdlib.h>

#include "node/discovery/discovery.h"
#include "node/reference/ranking.h"

/* The times that a mesh tries out while it forms are not worth a link. */
static struct position position_of(const struct claim *claim, unsigned hops)
{
    return claim_is_established(claim) ? (struct position){claim->id, hops} : (struct position){0};
}

static struct situation situation_of(const struct node *node)
{
    struct situation situation = {
        .seeker = {.id = node->sessions.id, .master = node->config.role == ROLE_MASTER},
        .interval_ns = node->config.interval_ns,
        .neighbor_count = node->sessions.neighbors.count,
        .alone = node->estimator.measured_count == 0,
    };
    if (node->reference.source != NULL) {
        situation.seeker.position = position_of(&node->reference.claim, node->reference.hops);
    }
    return situation;
}

/* The configured targets come first, and the chosen ones have no label. */
int discover_set_targets(struct node *node, const struct node_target *configured, size_t count,
                         int64_t now_ns)
{
    const struct choice *choice = node->discovery != NULL ? &node->discovery->choice : NULL;
    struct node_target *list = calloc(count + CHOICE_MOST_LINKS, sizeof *list);
    if (list == NULL) {
        return -ENOMEM;
    }
    for (size_t i = 0; i < count; i++) {
        list[i] = configured[i];
    }
    for (size_t i = 0; choice != NULL && i < choice->count && count < NODE_MAX_NEIGHBORS; i++) {
        list[count++] = (struct node_target){"", true, choice->links[i].address};
    }
    const int error = sessions_set_targets(&node->sessions, list, count, now_ns);
    free(list);
    return error;
}

static int renew_targets(struct node *node, int64_t now_ns)
{
    const struct targets *targets = &node->sessions.targets;
    struct node_target *configured = calloc(targets->count + 1, sizeof *configured);
    if (configured == NULL) {
        return -ENOMEM;
    }
    size_t count = 0;
    for (; count < targets->count && target_is_configured(&targets->list[count]); count++) {
        const struct target *target = &targets->list[count];
        configured[count] = (struct node_target){target->label, target->resolved, target->address};
    }
    const int error = discover_set_targets(node, configured, count, now_ns);
    free(configured);
    return error;
}

int discover_start(struct node *node, const struct node_segment *segments, size_t count,
                   int64_t now_ns)
{
    if (node->discovery == NULL) {
        const struct situation situation = situation_of(node);
        node->discovery = discovery_create(node->sessions.id, &situation, now_ns);
    }
    if (node->discovery == NULL) {
        return -ENOMEM;
    }
    discovery_set_segments(node->discovery, segments, count, now_ns);
    return 0;
}

void discover_stop(struct node *node, int64_t now_ns)
{
    if (node->discovery != NULL) {
        discovery_destroy(node->discovery);
        node->discovery = NULL;
        renew_targets(node, now_ns);
    }
}

void discover_update(struct node *node, int64_t now_ns)
{
    if (node->discovery == NULL) {
        return;
    }
    FOR_EACH_NEIGHBOR (neighbor, &node->sessions.neighbors) {
        const struct belief *belief = &neighbor->belief;
        if (neighbor->listed && neighbor->edge->now.measurement.valid) {
            const struct advert *advert = &belief->adverts[0];
            const struct position position = belief->advert_count > 0
                                                 ? position_of(&advert->claim, advert->route.hops)
                                                 : (struct position){0};
            choice_note_link(&node->discovery->choice, neighbor->id, position, belief->depends,
                             neighbor->belief_ns);
        }
    }
    const struct situation situation = situation_of(node);
    discovery_update(node->discovery, &situation, now_ns);
}

void discover_receive(struct node *node, const uint8_t *data, size_t size, const struct path *path,
                      struct stamp rx, int64_t now_ns)
{
    struct announcement announcement;
    if (node->discovery == NULL || !announcement_decode(data, size, &announcement)) {
        outbox_count(&node->outbox, COUNT_FOREIGN);
        return;
    }
    outbox_count(&node->outbox, COUNT_RECEIVED);
    discovery_hear(node->discovery, &announcement, path, rx.kind != STAMP_NONE ? rx.ns : now_ns,
                   now_ns);
}

bool discover_send(struct node *node, int64_t now_ns, struct action *action)
{
    if (node->discovery == NULL) {
        return false;
    }
    struct announcement announcement;
    struct path path;
    const bool sends = discovery_poll(node->discovery, now_ns, &announcement, &path);
    struct choice *choice = &node->discovery->choice;
    if (choice->changed) {
        choice->changed = renew_targets(node, now_ns) < 0;
    }
    if (sends) {
        const size_t size = announcement_encode(&announcement, node->datagram);
        seal_close_announcement(&node->seal, node->datagram, size);
        outbox_count(&node->outbox, COUNT_SENT);
        action->kind = ACTION_SEND;
        action->send = (struct send_action){.path = path, .data = node->datagram, .size = size};
    }
    return sends;
}

int64_t discover_deadline(const struct node *node)
{
    return node->discovery != NULL ? discovery_deadline(node->discovery) : NS_NEVER;
}
