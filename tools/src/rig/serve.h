/* `coopsyncctl serve` beside a node, on a free port of 127.0.0.1. */
#ifndef RIG_SERVE_H
#define RIG_SERVE_H

#include "rig/rig.h"

struct rig_server {
    pid_t pid;
    uint16_t port;
    struct rig_path url; /* of the page */
};

/* Returns once it listens. It surveys every second, and its output goes to "serve.out". */
struct rig_server rig_serve(const struct rig *rig, const struct rig_node *node);

#endif
