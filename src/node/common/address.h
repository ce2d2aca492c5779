/* Where datagrams go. The node compares, copies and prints these; the shell gives them meaning. */
#ifndef NODE_COMMON_ADDRESS_H
#define NODE_COMMON_ADDRESS_H

#include <stdbool.h>
#include <stdint.h>

struct address {
    uint8_t ip[16]; /* IPv6, or IPv4 as ::ffff:a.b.c.d; all zeros for none */
    uint16_t port;  /* host byte order */
    uint32_t scope; /* the interface of a link-local address, else 0 */
};

/* Both ends of a conversation, so that an answer leaves from the address that was called. */
struct path {
    struct address remote;
    struct address local; /* all zeros: the kernel chooses */
    uint32_t interface;   /* where the datagram came in; 0 if unknown */
};

struct address_text {
    char text[72];
};

bool address_equal(const struct address *a, const struct address *b);
bool address_is_ipv4(const struct address *address);

/* "192.0.2.7:12323" or "[2001:db8::7]:12323". */
struct address_text address_format(const struct address *address);

#endif
