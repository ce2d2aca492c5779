#include "daemon/config/restart.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static int keep_neighbors(struct settings *next, const struct settings *running)
{
    settings_clear_neighbors(next);
    next->neighbors = calloc(running->neighbor_count + 1, sizeof *next->neighbors);
    int result = next->neighbors ? 0 : -ENOMEM;
    for (size_t i = 0; result == 0 && i < running->neighbor_count; i++) {
        const struct neighbor_setting *old = &running->neighbors[i];
        result = settings_add_neighbor(next, old->label, old->host, old->port);
    }
    return result;
}

int restart_defer(struct settings *next, const struct settings *running)
{
    const bool readdressed = strcmp(next->listen, running->listen) != 0;
    if (!readdressed && next->port == running->port) {
        return 0;
    }
    next->restart_for = readdressed                                 ? "listen"
                        : next->ptp_framing != running->ptp_framing ? "ptp_framing"
                                                                    : "port";
    next->port = running->port;
    next->ptp_framing = next->node.ptp_framing = running->ptp_framing;
    free(next->listen);
    next->listen = strdup(running->listen);
    return next->listen ? keep_neighbors(next, running) : -ENOMEM;
}
