/* The envelope of a datagram: magic, version, the key's tag, and a MAC over everything. */
#ifndef NODE_WIRE_SEAL_H
#define NODE_WIRE_SEAL_H

#include "node/common/types.h"

enum {
    WIRE_VERSION = 1,
    SEAL_HEAD_SIZE = 8,
    SEAL_MAC_SIZE = 16,
    SEAL_TAG_SIZE = 4,
};

struct seal {
    size_t count;
    uint8_t keys[NODE_MAX_KEYS][NODE_KEY_SIZE];
    uint8_t tags[NODE_MAX_KEYS][SEAL_TAG_SIZE];
};

enum seal_verdict {
    SEAL_GOOD,
    SEAL_ANNOUNCEMENT, /* a good announcement */
    SEAL_FOREIGN,      /* no packet of this protocol, or an announcement of another lab */
    SEAL_WRONG_VERSION,
    SEAL_WRONG_KEY,
    SEAL_DAMAGED, /* a known key's tag, and a MAC that does not match */
};

/* Returns 0, or -EIO if libsodium cannot start. */
int seal_init(struct seal *seal, const struct keyring *keyring);

/* Fills in the head and the MAC, for which the caller has left room at the two ends. */
void seal_close(const struct seal *seal, uint8_t *datagram, size_t size);
void seal_close_announcement(const struct seal *seal, uint8_t *datagram, size_t size);

enum seal_verdict seal_check(const struct seal *seal, const uint8_t *datagram, size_t size);

#endif
