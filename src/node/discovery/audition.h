/*
 * Probes a few peers at once, at each of their addresses, to learn which are there and how quick
 * they are. No link is made to an address that has not echoed a probe.
 */
#ifndef NODE_DISCOVERY_AUDITION_H
#define NODE_DISCOVERY_AUDITION_H

#include "node/discovery/peers.h"

enum {
    AUDITION_PEERS = 16,
    AUDITION_ROUNDS = 5, /* the most probes that one address gets */
};

/* All zeros is one that is not under way. */
struct audition {
    size_t count;
    uint64_t ids[AUDITION_PEERS];
    int64_t began_ns;
    unsigned round;
    /* The next probe of this round: the index in `ids` times PEER_SIGHTINGS, plus the sighting's.
     */
    size_t next;
};

/* Call it for each peer at the same instant. Those beyond AUDITION_PEERS are left out. */
void audition_add(struct audition *audition, struct peer *peer, int64_t now_ns);

/* Gives the address of a probe that is due. */
bool audition_take_probe(struct audition *audition, const struct peers *peers, int64_t now_ns,
                         struct sighting *sighting);

/* An echo of one of this node's probes came in at rx_ns, from that address of the peer. */
void audition_hear(const struct audition *audition, struct peer *peer, const struct address *from,
                   const struct announcement *echo, int64_t rx_ns);

/* When the next probe is due or the audition ends; NS_NEVER unless one is under way. */
int64_t audition_deadline(const struct audition *audition);
bool audition_is_over(const struct audition *audition, const struct peers *peers, int64_t now_ns);

/* The sighting whose echoes were quickest; NULL if none came. */
const struct sighting *quickest_sighting(const struct peer *peer);

#endif
