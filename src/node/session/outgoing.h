/* The packets that are due, with all that the session has to say in them. */
#ifndef NODE_SESSION_OUTGOING_H
#define NODE_SESSION_OUTGOING_H

#include "node/session/sessions.h"

/* Fills in an answer or a call. False if none is due. */
bool outgoing_greeting(struct sessions *sessions, int64_t now_ns, struct packet *packet,
                       struct path *path);

/* Fills in all but the belief of a data packet. Returns its receiver, or NULL if none is due. */
struct neighbor *outgoing_data(struct sessions *sessions, int64_t now_ns, struct packet *packet);

/* Encodes that packet in the form that suits the neighbour. Returns as wire_encode() does. */
size_t outgoing_encode(struct neighbor *neighbor, struct packet *packet, uint8_t *datagram);

/* The encoded packet leaves now. */
void outgoing_sent(struct sessions *sessions, struct neighbor *neighbor,
                   const struct packet *packet, int64_t now_ns);

#endif
