/* Packets to bytes and back. Both work on whole datagrams, and leave the two ends to seal.h. */
#ifndef NODE_WIRE_WIRE_H
#define NODE_WIRE_WIRE_H

#include "node/wire/packet.h"

/* Records start at this byte of a datagram, after the seal's head and the header. */
enum {
    RECORDS_AT = 41
};

enum wire_verdict {
    WIRE_GOOD,
    WIRE_MALFORMED,
    WIRE_NONSENSE, /* well formed and with a sound header, but with impossible values */
    WIRE_NO_BASIS, /* changes from a packet that the receiver does not hold */
};

/*
 * Writes at most NODE_MAX_PACKET bytes, padded to at least padded_size, and returns how many.
 * It sets the packet's natural_size, and cannot write FORM_CHANGES, which changes.h does.
 * Adverts that do not fit are left out. Returns 0 if the receiver would call the packet nonsense.
 */
size_t wire_encode(struct packet *packet, size_t padded_size, uint8_t *datagram);

enum wire_verdict wire_decode(const uint8_t *datagram, size_t size, struct packet *packet);

#endif
