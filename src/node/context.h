/* The inside of a node, for the files that implement node.h. */
#ifndef NODE_CONTEXT_H
#define NODE_CONTEXT_H

#include "node/clock/servo.h"
#include "node/session/sessions.h"
#include "node/wire/seal.h"

/* A token is a packet's counter and its neighbour's slot. */
enum {
    TOKEN_SLOT_BITS = 10
};

struct node {
    struct node_config config;
    struct seal seal;
    struct outbox outbox;
    struct sessions sessions;
    struct mesh mesh;
    struct servo servo;

    /* A round reads the clock, updates the mesh and runs the servo. */
    int64_t round_ns;
    int64_t round_due_ns;
    bool clock_requested;

    enum trust trust;
    int64_t steady_since_ns; /* the estimate has made no jump since */
    int64_t stirred_ns;      /* when it last moved by more than its noise */
    enum sync_state state;
    int64_t updated_ns;
    bool update_pending;
    int64_t diagnosed_ns;

    uint8_t datagram[NODE_MAX_PACKET];
};

/* Returns whether the servo has filled in an action. */
bool node_round(struct node *node, int64_t now_ns, struct steer_action *steer);

/* How old the last round may be when a packet leaves on a link with this gap between packets. */
int64_t round_gap_ns(const struct node *node, int64_t packet_gap_ns);

/* Asks for a round soon, for news that should not wait for the next packet. */
void node_hurry(struct node *node, int64_t now_ns);

#endif
