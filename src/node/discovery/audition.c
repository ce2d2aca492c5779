#include "node/discovery/audition.h"

#include "base/ns.h"

/*
 * When each round of probes leaves, and when the audition ends at the latest. The first probe may
 * wait for ARP, and a dozing daemon takes up to a second to read any.
 */
static const int64_t schedule_ms[AUDITION_ROUNDS + 1] = {0, 100, 200, 400, 1100, 1500};

enum {
    /* Every address gets this many probes. Later ones go only to peers that have not echoed. */
    MEASURING_ROUNDS = 3,
    /*
     * Two clocks' rates may differ by one part in this many. A round trip is charged that share of
     * the time for which the peer held the probe, since the peer's clock measured it.
     */
    RATE_TOLERANCE = 5000,
};

void audition_add(struct audition *audition, struct peer *peer, int64_t now_ns)
{
    for (size_t i = 0; i < audition->count; i++) {
        if (audition->ids[i] == peer->id) {
            return;
        }
    }
    if (audition->count < AUDITION_PEERS) {
        audition->ids[audition->count++] = peer->id;
        audition->began_ns = now_ns;
        peer->new_sighting = false;
        for (size_t i = 0; i < peer->sighting_count; i++) {
            peer->sightings[i].round_trip_ns = NS_NEVER;
        }
    }
}

/* IPv6 must be a third quicker to win, because people know their machines by IPv4 addresses. */
static int64_t cost_ns(const struct sighting *sighting)
{
    return sighting->round_trip_ns * (address_is_ipv4(&sighting->address) ? 2 : 3);
}

const struct sighting *quickest_sighting(const struct peer *peer)
{
    const struct sighting *quickest = NULL;
    for (size_t i = 0; i < peer->sighting_count; i++) {
        const struct sighting *sighting = &peer->sightings[i];
        if (sighting->round_trip_ns != NS_NEVER &&
            (quickest == NULL || cost_ns(sighting) < cost_ns(quickest))) {
            quickest = sighting;
        }
    }
    return quickest;
}

int64_t audition_deadline(const struct audition *audition)
{
    return audition->count > 0 ? audition->began_ns + schedule_ms[audition->round] * NS_PER_MS
                               : NS_NEVER;
}

bool audition_take_probe(struct audition *audition, const struct peers *peers, int64_t now_ns,
                         struct sighting *sighting)
{
    while (audition->round < AUDITION_ROUNDS && audition_deadline(audition) <= now_ns) {
        const struct peer *peer = peers_find(peers, audition->ids[audition->next / PEER_SIGHTINGS]);
        const size_t index = audition->next % PEER_SIGHTINGS;
        const bool due = peer != NULL && index < peer->sighting_count &&
                         (audition->round < MEASURING_ROUNDS || quickest_sighting(peer) == NULL);
        audition->next = (audition->next + 1) % (audition->count * PEER_SIGHTINGS);
        audition->round += audition->next == 0;
        if (due) {
            *sighting = peer->sightings[index];
            return true;
        }
    }
    return false;
}

void audition_hear(const struct audition *audition, struct peer *peer, const struct address *from,
                   const struct announcement *echo, int64_t rx_ns)
{
    struct sighting *sighting = peer_sighting(peer, from);
    if (audition->count > 0 && echo->probe_ns >= audition->began_ns && echo->probe_ns <= rx_ns) {
        const int64_t travel_ns = ns_max(rx_ns - echo->probe_ns - echo->held_ns, 0);
        sighting->round_trip_ns =
            ns_min(sighting->round_trip_ns, travel_ns + echo->held_ns / RATE_TOLERANCE);
    }
}

bool audition_is_over(const struct audition *audition, const struct peers *peers, int64_t now_ns)
{
    if (audition->round < MEASURING_ROUNDS || audition_deadline(audition) > now_ns) {
        return false;
    }
    for (size_t i = 0; i < audition->count && audition->round < AUDITION_ROUNDS; i++) {
        const struct peer *peer = peers_find(peers, audition->ids[i]);
        if (peer != NULL && quickest_sighting(peer) == NULL) {
            return false;
        }
    }
    return true;
}
