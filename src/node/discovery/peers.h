/* The nodes whose announcements have been heard, and the addresses that those came from. */
#ifndef NODE_DISCOVERY_PEERS_H
#define NODE_DISCOVERY_PEERS_H

#include "node/common/types.h"
#include "node/wire/announcement.h"

enum {
    PEER_SIGHTINGS = 4, /* two interfaces, each with IPv4 and IPv6 */
    PEERS_MOST = 1024,
};

/* One of a peer's addresses. */
struct sighting {
    struct address address;
    uint32_t interface; /* of this node */
    int64_t heard_ns;
    int64_t round_trip_ns; /* the least in the latest probing; NS_NEVER without an echo */
};

struct peer {
    uint64_t id;
    uint64_t counter; /* the highest heard */
    uint64_t seen;    /* bit n: counter - n has been heard */
    int64_t heard_ns;
    struct position position;
    bool master;
    bool full;
    bool absent; /* it failed to answer, or another has its address; until it is heard again */
    bool chosen; /* this node keeps a link to it */
    bool new_sighting; /* since it was last probed */
    size_t sighting_count;
    struct sighting sightings[PEER_SIGHTINGS];
};

/* All zeros is an empty table. */
struct peers {
    struct peer *list;
    size_t count;
    size_t capacity;
};

void peers_finish(struct peers *peers);

struct peer *peers_find(const struct peers *peers, uint64_t id);

/*
 * Takes in an authentic announcement, which may move the other peers. Returns its sender, or NULL
 * if it has been heard before: a recording changes nothing the second time.
 */
struct peer *peers_hear(struct peers *peers, const struct announcement *announcement,
                        const struct path *path, int64_t now_ns);

struct sighting *peer_sighting(struct peer *peer, const struct address *address);
bool peer_is_on(const struct peer *peer, uint32_t interface);

/* Whether there is reason to think that it would answer. */
bool peer_is_present(const struct peer *peer, int64_t now_ns);

#endif
