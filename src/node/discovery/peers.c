#include "node/discovery/peers.h"

#include <stdlib.h>

#include "base/ns.h"

/* An announcement is accepted up to this many places late, as it may have taken a slower network.
 */
enum {
    WINDOW = 64
};

/* A peer counts as present for this long after it was heard, so a few announcements may be lost. */
static const int64_t presence_ns = 3600 * NS_PER_S;

void peers_finish(struct peers *peers)
{
    free(peers->list);
    *peers = (struct peers){0};
}

struct peer *peers_find(const struct peers *peers, uint64_t id)
{
    for (size_t i = 0; i < peers->count; i++) {
        if (peers->list[i].id == id) {
            return &peers->list[i];
        }
    }
    return NULL;
}

/* The absent go first, and then those heard longest ago. */
static struct peer *least_useful(const struct peers *peers)
{
    struct peer *least = NULL;
    for (size_t i = 0; i < peers->count; i++) {
        struct peer *peer = &peers->list[i];
        if (!peer->chosen &&
            (least == NULL ||
             (peer->absent != least->absent ? peer->absent : peer->heard_ns < least->heard_ns))) {
            least = peer;
        }
    }
    return least;
}

static struct peer *make_room(struct peers *peers)
{
    if (peers->count == peers->capacity) {
        const size_t capacity = peers->capacity > 0 ? 2 * peers->capacity : 16;
        struct peer *list =
            capacity <= PEERS_MOST ? realloc(peers->list, capacity * sizeof *list) : NULL;
        if (list == NULL) {
            return least_useful(peers);
        }
        peers->list = list;
        peers->capacity = capacity;
    }
    return &peers->list[peers->count++];
}

static bool take_counter(struct peer *peer, uint64_t counter)
{
    if (counter > peer->counter) {
        const uint64_t ahead = counter - peer->counter;
        peer->seen = ahead < WINDOW ? peer->seen << ahead : 0;
        peer->counter = counter;
    }
    const uint64_t behind = peer->counter - counter;
    if (behind >= WINDOW || (peer->seen >> behind & 1) != 0) {
        return false;
    }
    peer->seen |= UINT64_C(1) << behind;
    return true;
}

struct sighting *peer_sighting(struct peer *peer, const struct address *address)
{
    for (size_t i = 0; i < peer->sighting_count; i++) {
        if (address_equal(&peer->sightings[i].address, address)) {
            return &peer->sightings[i];
        }
    }
    return NULL;
}

/* Any peer that had this address before is marked absent: it has restarted, or has given it up. */
static struct sighting *add_sighting(struct peers *peers, struct peer *peer,
                                     const struct address *address)
{
    for (size_t i = 0; i < peers->count; i++) {
        peers->list[i].absent |= peer_sighting(&peers->list[i], address) != NULL;
    }
    struct sighting *sighting = &peer->sightings[0];
    if (peer->sighting_count < PEER_SIGHTINGS) {
        sighting = &peer->sightings[peer->sighting_count++];
    } else {
        for (size_t i = 1; i < PEER_SIGHTINGS; i++) {
            sighting =
                peer->sightings[i].heard_ns < sighting->heard_ns ? &peer->sightings[i] : sighting;
        }
    }
    *sighting = (struct sighting){.address = *address, .round_trip_ns = NS_NEVER};
    peer->new_sighting = true;
    return sighting;
}

struct peer *peers_hear(struct peers *peers, const struct announcement *announcement,
                        const struct path *path, int64_t now_ns)
{
    struct peer *peer = peers_find(peers, announcement->sender);
    if (peer == NULL && (peer = make_room(peers)) != NULL) {
        *peer = (struct peer){.id = announcement->sender};
    }
    if (peer == NULL || !take_counter(peer, announcement->counter)) {
        return NULL;
    }
    struct sighting *sighting = peer_sighting(peer, &path->remote);
    sighting = sighting != NULL ? sighting : add_sighting(peers, peer, &path->remote);
    sighting->interface = path->interface;
    sighting->heard_ns = peer->heard_ns = now_ns;
    peer->absent = false;
    if (announcement->counter == peer->counter) {
        peer->position = announcement->position;
        peer->master = announcement->master;
        peer->full = announcement->full;
    }
    return peer;
}

bool peer_is_on(const struct peer *peer, uint32_t interface)
{
    for (size_t i = 0; i < peer->sighting_count; i++) {
        if (peer->sightings[i].interface == interface) {
            return true;
        }
    }
    return false;
}

bool peer_is_present(const struct peer *peer, int64_t now_ns)
{
    return !peer->absent && now_ns - peer->heard_ns < presence_ns;
}
