/* The datagram by which nodes find each other. docs/protocol.md describes it. */
#ifndef NODE_WIRE_ANNOUNCEMENT_H
#define NODE_WIRE_ANNOUNCEMENT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    PACKET_ANNOUNCEMENT = 4 /* its type, beside those of enum packet_type */
};

/* The values are on the wire. */
enum announcement_kind {
    ANNOUNCE_TO_ALL,
    ANNOUNCE_OFFER, /* from a node that heard the above, and could be of use to its sender */
    ANNOUNCE_PROBE,
    ANNOUNCE_ECHO, /* of a probe */
};

/* Where a node stands in the mesh. */
struct position {
    uint64_t reference; /* the identity of the source that it follows; 0 for none */
    unsigned hops;
};

struct announcement {
    enum announcement_kind kind;
    uint64_t sender;
    uint64_t counter; /* rises with each announcement */
    struct position position;
    bool master;
    bool full;         /* it has no room for more links */
    bool wants_spares; /* on the network where this is sent */
    int64_t probe_ns;  /* in a probe and its echo: when the probe left, by its sender's clock */
    uint64_t prober;   /* in an echo: that sender */
    uint32_t held_ns;  /* in an echo: how long the probe waited for it */
};

/* Both work on whole datagrams, and leave the two ends to seal.h. The first returns the size. */
size_t announcement_encode(const struct announcement *announcement, uint8_t *datagram);
bool announcement_decode(const uint8_t *datagram, size_t size, struct announcement *announcement);

#endif
