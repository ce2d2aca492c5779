/* The join code: all that a host needs to join a lab. docs/protocol.md has its form. */
#ifndef CTL_SETUP_JOIN_CODE_H
#define CTL_SETUP_JOIN_CODE_H

#include "node/common/types.h"

enum {
    JOIN_CODE_ADDRESSES = 32, /* fewer fit if some are IPv6 */
    JOIN_CODE_SIZE = 512,     /* the longest text that is written, with its NUL */
};

struct invitation {
    uint8_t key[NODE_KEY_SIZE];
    bool masterless;
    bool ptp_framing;
    uint16_t port;
    size_t address_count;
    struct address addresses[JOIN_CODE_ADDRESSES]; /* of members; none has a scope */
};

/* Adds an address, unless it is there already, means nothing on another host, or has no room. */
void invitation_add_address(struct invitation *invitation, const struct address *address);

void join_code_format(const struct invitation *invitation, char text[JOIN_CODE_SIZE]);

/*
 * Finds a code in pasted text, whatever spaces, line breaks and case it has gained, and whatever
 * stands before and after it. Returns 0 or -errno: see join_code_error().
 */
int join_code_parse(const char *text, struct invitation *invitation);

/* What is wrong with a code, without quoting it. -ENODATA is one that more text might complete. */
const char *join_code_error(int error);

#endif
