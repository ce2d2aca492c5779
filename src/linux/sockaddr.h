/* Between the node's addresses and those of the socket interface. */
#ifndef LINUX_SOCKADDR_H
#define LINUX_SOCKADDR_H

#include <netinet/in.h>

#include "node/common/address.h"

union socket_address {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
};

struct address address_from_ipv4(struct in_addr ip, uint16_t port);

/* From AF_INET or AF_INET6. */
struct address address_from_socket(const union socket_address *socket_address);

/* Returns the length. For AF_INET the address must be IPv4 or none. */
socklen_t address_to_socket(const struct address *address, int family, union socket_address *out);

/* Whether there is no IP address, whatever the port. */
bool address_is_none(const struct address *address);

#endif
