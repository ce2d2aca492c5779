/*
 * Keeps a link's stamped packets short, and of one length. They carry only the changes from a basis
 * that the other end has confirmed. A packet that cannot do so goes whole and unstamped, and one
 * with nothing but stamps follows it.
 */
#ifndef NODE_SESSION_BREVITY_H
#define NODE_SESSION_BREVITY_H

#include "node/wire/changes.h"

struct brevity {
    bool agreed;       /* the other end reads short packets; all else is unused if it does not */
    bool confirmed;    /* it holds our basis */
    size_t own_size;   /* the length that we need for a short packet */
    size_t their_size; /* the length that it needs */
    struct basis ours;
    struct basis theirs;
};

/* Takes note of whether the first packet from the other end says that it reads short ones. */
void brevity_start(struct brevity *brevity, const struct packet *first);

/*
 * Encodes a data packet, as its changes if it can. Otherwise it marks the packet as unstamped.
 * Returns as wire_encode() does.
 */
size_t brevity_encode(struct brevity *brevity, struct packet *packet, uint8_t *datagram);

/* For fresh data, as decoded from this datagram. If it holds changes, it is made whole. */
enum wire_verdict brevity_receive(struct brevity *brevity, struct packet *packet,
                                  const uint8_t *datagram, size_t size);

#endif
