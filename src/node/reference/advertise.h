/* What a packet says about the sources. */
#ifndef NODE_REFERENCE_ADVERTISE_H
#define NODE_REFERENCE_ADVERTISE_H

#include "node/reference/reference.h"

/* Adds the reference and the other masters, with their times against this guide. */
void advertise_sources(const struct reference *reference, struct timemap guide,
                       struct packet *packet);

#endif
