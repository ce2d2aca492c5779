/* Hosts and ports as the configuration writes them. */
#ifndef DAEMON_CONFIG_ENDPOINT_H
#define DAEMON_CONFIG_ENDPOINT_H

#include "node/common/types.h"

struct endpoint {
    char host[NODE_LABEL_SIZE]; /* without brackets */
    uint16_t port;              /* 0 if none was written */
    bool numeric;
};

/*
 * "host", "host:port", "2001:db8::7" or "[2001:db8::7]:port". Nothing is looked up.
 * Returns NULL, or what is wrong.
 */
const char *endpoint_parse(const char *text, struct endpoint *endpoint);

#endif
