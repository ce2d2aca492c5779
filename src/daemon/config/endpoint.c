/* Splits host from port, and refuses what could never resolve. */
#include "daemon/config/endpoint.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char *parse_port(const char *text, uint16_t *port)
{
    char *end;
    const unsigned long value = strtoul(text, &end, 10);
    if (!isdigit((unsigned char)*text) || *end != '\0' || value < 1 || value > UINT16_MAX) {
        return "the port must be a number from 1 to 65535";
    }
    *port = (uint16_t)value;
    return NULL;
}

static bool is_ipv6(const char *host)
{
    char bare[NODE_LABEL_SIZE];
    const char *scope = strchrnul(host, '%');
    snprintf(bare, sizeof bare, "%.*s", (int)(scope - host), host);
    struct in6_addr address;
    return inet_pton(AF_INET6, bare, &address) == 1 && strcmp(scope, "%") != 0;
}

static const char *check_host(struct endpoint *endpoint)
{
    const char *host = endpoint->host;
    if (*host == '\0') {
        return "the host is missing";
    }
    endpoint->numeric = true;
    if (strchr(host, ':')) {
        return is_ipv6(host) ? NULL : "not an IPv6 address; with a port, write [2001:db8::7]:12323";
    }
    /* The resolver would read "10.1" as 10.0.0.1, and "010" as eight. */
    if (host[strspn(host, "0123456789.")] == '\0') {
        struct in_addr address;
        return inet_pton(AF_INET, host, &address) == 1
                   ? NULL
                   : "not an IPv4 address: four numbers from 0 to 255, without leading zeros";
    }
    endpoint->numeric = false;
    for (; *host != '\0'; host++) {
        if (isascii(*host) && !isalnum((unsigned char)*host) && !strchr("-._", *host)) {
            return "not a host name or an address";
        }
    }
    return NULL;
}

const char *endpoint_parse(const char *text, struct endpoint *endpoint)
{
    *endpoint = (struct endpoint){0};
    if (strlen(text) >= sizeof endpoint->host) {
        return "too long for a host name";
    }
    if (strpbrk(text, " ,;")) {
        return "each host needs its own quotes, with no space or comma inside";
    }
    const char *end = text + strlen(text);
    const char *colon = strchr(text, ':');
    if (*text == '[') {
        end = strchr(++text, ']');
        if (!end || (end[1] != '\0' && end[1] != ':')) {
            return "brackets go round the address alone, as in [2001:db8::7]:12323";
        }
        colon = end[1] == ':' ? end + 1 : NULL;
    } else if (colon && colon == strrchr(text, ':')) {
        end = colon;
    } else {
        colon = NULL;
    }
    memcpy(endpoint->host, text, (size_t)(end - text));
    const char *cause = check_host(endpoint);
    return cause || !colon ? cause : parse_port(colon + 1, &endpoint->port);
}
