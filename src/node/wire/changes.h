/*
 * The bytes in which a packet's records differ from those of an earlier packet, its basis. Names,
 * claims and the high bytes of times and figures seldom change, so this halves a packet.
 */
#ifndef NODE_WIRE_CHANGES_H
#define NODE_WIRE_CHANGES_H

#include "node/wire/wire.h"

/* The records of a whole packet that both ends keep. */
struct basis {
    uint64_t counter; /* of that packet; 0 if there is none */
    size_t size;
    uint8_t records[NODE_MAX_PACKET];
};

/* The datagram is the whole packet's, as it was encoded or decoded. */
void basis_keep(struct basis *basis, const struct packet *packet, const uint8_t *datagram);

/*
 * Rounds the figures that need few digits, so that their low bytes never change. Phases of network
 * time and error bounds are left alone, and a definite matrix stays definite.
 */
void changes_round(struct packet *packet);

/*
 * Rewrites an encoded whole packet as its changes, padded to `size` bytes. Returns false, and
 * leaves the datagram alone, if they do not fit.
 */
bool changes_write(const struct basis *basis, const struct packet *packet, uint8_t *datagram,
                   size_t size);

/* Makes a packet of FORM_CHANGES, as wire_decode() has read it from this datagram, whole. */
enum wire_verdict changes_read(const struct basis *basis, const uint8_t *datagram,
                               struct packet *packet);

#endif
