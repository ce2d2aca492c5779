/* Host names and addresses, through NSS, without blocking the caller. */
#ifndef LINUX_LOOKUP_H
#define LINUX_LOOKUP_H

#include <stddef.h>

#include "node/common/address.h"

enum {
    LOOKUP_MAX_ADDRESSES = 8
};

/* Distinct addresses, without ports. Those that this host has a route to come first. */
struct lookup_result {
    int error; /* for gai_strerror(), or 0 */
    size_t count;
    struct address addresses[LOOKUP_MAX_ADDRESSES];
};

/* False for a name, and for a scope that names no interface yet. The port is left 0. */
bool lookup_numeric(const char *host, struct address *address);

/*
 * Starts a thread that lasts as long as the lookup. Returns -errno, or a descriptor that becomes
 * readable with the result. Closing it abandons the lookup.
 */
int lookup_start(const char *host);

/* Takes the result from a readable descriptor. */
struct lookup_result lookup_take(int fd);

#endif
