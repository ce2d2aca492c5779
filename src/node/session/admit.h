/*
 * Which authentic packets to believe. A packet is fresh if it echoes this run's identity and a
 * counter that only a live peer can have seen. Anything else earns at most an answer, which keeps
 * no state and is no longer than what provoked it.
 */
#ifndef NODE_SESSION_ADMIT_H
#define NODE_SESSION_ADMIT_H

#include "node/session/sessions.h"

struct admission {
    struct neighbor *neighbor; /* the sender, if this is data that has not been seen before */
    bool rewound; /* it echoes a counter that we have yet to send: this machine has gone back in
                     time */
};

/* For an authentic packet. */
struct admission admit_packet(struct sessions *sessions, const struct packet *packet,
                              const struct arrival *arrival);

/* Whether an authentic packet of a survey, with this header, is from a neighbour and is fresh. */
bool admit_survey(struct sessions *sessions, uint64_t sender, uint64_t counter,
                  uint64_t echo_sender, uint64_t echo_counter);

#endif
