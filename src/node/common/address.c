#include "node/common/address.h"

#include <arpa/inet.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

bool address_equal(const struct address *a, const struct address *b)
{
    return a->port == b->port && a->scope == b->scope && memcmp(a->ip, b->ip, sizeof a->ip) == 0;
}

bool address_is_ipv4(const struct address *address)
{
    static const uint8_t prefix[12] = {[10] = 0xff, [11] = 0xff};
    return memcmp(address->ip, prefix, sizeof prefix) == 0;
}

struct address_text address_format(const struct address *address)
{
    struct address_text out;
    char ip[INET6_ADDRSTRLEN];
    if (address_is_ipv4(address)) {
        inet_ntop(AF_INET, address->ip + 12, ip, sizeof ip);
        snprintf(out.text, sizeof out.text, "%s:%u", ip, address->port);
        return out;
    }
    char scope[12] = "";
    if (address->scope != 0) {
        snprintf(scope, sizeof scope, "%%%" PRIu32, address->scope);
    }
    inet_ntop(AF_INET6, address->ip, ip, sizeof ip);
    snprintf(out.text, sizeof out.text, "[%s%s]:%u", ip, scope, address->port);
    return out;
}
