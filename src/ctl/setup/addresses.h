/* The addresses in a join code. Where no broadcast passes, they are a newcomer's only way in. */
#ifndef CTL_SETUP_ADDRESSES_H
#define CTL_SETUP_ADDRESSES_H

#include <jansson.h>

#include "ctl/setup/join_code.h"

/*
 * Adds this host's addresses, and those of its neighbours towards the reference. The ones that a
 * newcomer is most likely to reach come first. `neighbors` is from the daemon's status, or NULL.
 */
void addresses_offer(struct invitation *lab, const json_t *neighbors);

/* Hosts that are set up alike share the addresses of their private ports, such as cameras'. */
void addresses_drop_own(struct invitation *lab);

#endif
