/*
 * Which authentic packets to believe. A packet is fresh if it echoes this run's identity and a
 * counter that only a live peer can have seen. Anything else earns at most an answer, which keeps
 * no state and is no longer than what provoked it.
 */
#ifndef NODE_SESSION_ADMIT_H
#define NODE_SESSION_ADMIT_H

#include "node/session/sessions.h"

/* For an authentic packet. Returns its sender if it is data that has not been seen before. */
struct neighbor *admit_packet(struct sessions *sessions, const struct packet *packet,
                              const struct path *path, int64_t now_ns);

#endif
