/* The links of a simulated world: what they do to a datagram, and what events do to them. */
#ifndef SIM_RUN_NETWORK_H
#define SIM_RUN_NETWORK_H

#include "sim/run/world.h"

/* Each host has one interface, on which this address stands for all its links. */
#define NETWORK_EVERYONE ((struct address){.ip = {[10] = 255, 255, 255, 255, 255, 255}, .scope = 1})

/* Sends a datagram over a link, if there is one. */
void network_transmit(struct world *world, size_t from, const struct address *to,
                      const uint8_t *data, size_t size);

/* The delay of a packet sent now, without its length's share; NaN if it cannot pass. */
double network_probe(const struct world *world, size_t from, size_t to, struct random *random);

/* Fails, mends or delays the link that the event names. */
void network_apply(struct world *world, const struct event *event);

#endif
