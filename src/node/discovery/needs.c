#include "node/discovery/needs.h"

bool seeker_comes_after(const struct seeker *seeker, uint64_t id, bool master)
{
    return seeker->master != master ? seeker->master : seeker->id > id;
}

bool needs_parent(const struct needs *needs, const struct peer *peer)
{
    const struct position own = needs->seeker.position, theirs = peer->position;
    if (own.reference == 0 || theirs.reference != own.reference || theirs.hops >= own.hops) {
        return false;
    }
    return needs->parent_count == 0 || theirs.hops < needs->parent_hops ||
           (theirs.hops == needs->parent_hops && needs->parent_count < NEEDED_PARENTS);
}

bool needs_bridge(const struct needs *needs, const struct peer *peer)
{
    const uint64_t reference = peer->position.reference;
    bool needed = reference != 0 && reference != needs->seeker.position.reference &&
                  needs->bridge_count < MOST_BRIDGES;
    for (size_t i = 0; i < needs->bridge_count; i++) {
        needed = needed && needs->bridged[i] != reference;
    }
    return needed;
}

static bool is_spare_on(const struct needs *needs, const struct peer *peer, size_t segment)
{
    return needs->spare_counts[segment] < NEEDED_SPARES &&
           seeker_comes_after(&needs->seeker, peer->id, peer->master) &&
           peer_is_on(peer, needs->segments->list[segment].given.everyone.scope);
}

bool needs_spare(const struct needs *needs, const struct peer *peer)
{
    for (size_t i = 0; i < needs->segments->count; i++) {
        if (is_spare_on(needs, peer, i)) {
            return true;
        }
    }
    return false;
}

bool needs_spares_on(const struct needs *needs, uint32_t interface)
{
    for (size_t i = 0; i < needs->segments->count; i++) {
        if (needs->segments->list[i].given.everyone.scope == interface) {
            return needs->spare_counts[i] < NEEDED_SPARES;
        }
    }
    return false;
}

bool needs_count(struct needs *needs, const struct peer *peer)
{
    const bool parent = needs_parent(needs, peer), bridge = needs_bridge(needs, peer);
    if (parent) {
        needs->parent_count =
            peer->position.hops < needs->parent_hops ? 1 : needs->parent_count + 1;
        needs->parent_hops = peer->position.hops;
    }
    if (bridge) {
        needs->bridged[needs->bridge_count++] = peer->position.reference;
    }
    bool spare = false;
    for (size_t i = 0; i < needs->segments->count; i++) {
        if (is_spare_on(needs, peer, i)) {
            needs->spare_counts[i]++;
            spare = true;
        }
    }
    return parent || bridge || spare;
}
