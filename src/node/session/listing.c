#include "node/session/listing.h"

/* This many packets tell a neighbour that we are leaving, so that it does not find us silent. */
enum {
    FAREWELLS = 3
};

/*
 * An address that is in use is called again after RECHECK_AFTER timeout units, which adds under 1%
 * to the packets. Another way to the same node is tried soon, and then at gaps that double up to
 * that.
 */
enum {
    RECHECK_DOUBLINGS = 9,
    RECHECK_AFTER = 1 << RECHECK_DOUBLINGS,
};

static void renew(struct neighbor *neighbor, const struct targets *targets)
{
    const bool listed = targets_find(targets, neighbor->id) != NULL;
    if (listed || neighbor->listed) {
        neighbor->listing = (struct listing){.farewells = listed ? 0 : FAREWELLS};
    }
    neighbor->listed = listed;
}

void listing_renew(struct neighbors *neighbors, const struct targets *targets)
{
    FOR_EACH_NEIGHBOR (neighbor, neighbors) {
        renew(neighbor, targets);
    }
}

static int64_t recheck_units(const struct target *target, const struct neighbor *neighbor)
{
    const unsigned answers = target->id == neighbor->id ? target->answer_count : 0;
    const bool in_use = address_equal(&target->address, &neighbor->path.remote);
    return in_use || answers >= RECHECK_DOUBLINGS ? RECHECK_AFTER : 2 << answers;
}

void listing_answered(struct neighbors *neighbors, struct targets *targets, struct target *target,
                      struct neighbor *neighbor, uint64_t call, int64_t unit_ns, int64_t now_ns)
{
    struct neighbor *former = target->id != 0 ? neighbors_find(neighbors, target->id) : NULL;
    targets_reached(targets, target, neighbor->id,
                    now_ns + recheck_units(target, neighbor) * unit_ns, now_ns);
    renew(neighbor, targets);
    if (former != NULL && former != neighbor) {
        former->listing.displaced_by_call = call;
    }
}

void listing_heard(struct neighbors *neighbors, struct targets *targets, struct neighbor *neighbor,
                   const struct packet *packet, const struct address *from)
{
    const uint64_t call = neighbor->listing.displaced_by_call;
    if (call == 0 || packet->echo_counter < call) {
        return;
    }
    for (size_t i = 0; i < targets->count; i++) {
        struct target *target = &targets->list[i];
        if (target->former_id == neighbor->id && address_equal(&target->address, from)) {
            target_revert(target);
        }
    }
    listing_renew(neighbors, targets);
}

void listing_note_sent(struct neighbor *neighbor)
{
    neighbor->listing.farewells -= neighbor->listing.farewells > 0;
}

bool listing_is_wanted(const struct neighbor *neighbor, int64_t now_ns)
{
    if (neighbor->listing.displaced_by_call != 0 && neighbor_is_silent(neighbor, now_ns)) {
        return false;
    }
    return neighbor->listed || neighbor->lists_us || neighbor->listing.farewells > 0;
}
