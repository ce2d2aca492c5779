/*
 * Who the neighbours are and when to send to them: calls and answers, replay protection, restarts,
 * changed addresses, and the pace of packets. Knows nothing of what the packets say about time.
 */
#ifndef NODE_SESSION_SESSIONS_H
#define NODE_SESSION_SESSIONS_H

#include "node/session/answers.h"
#include "node/session/neighbor.h"
#include "node/session/target.h"

struct sessions {
    const struct node_config *config;
    struct outbox *outbox;
    struct random random;

    uint64_t id;
    uint64_t counter; /* of the last packet sent, to anyone */
    /* A stranger must echo a later counter than this, so a forgotten session cannot be replayed. */
    uint64_t forgotten_counter;

    struct neighbors neighbors;
    struct targets targets;
    struct answers answers;
    struct budget bursts;
};

/* Each neighbour gets a struct edge of edge_size bytes. */
void sessions_init(struct sessions *sessions, const struct node_config *config,
                   struct outbox *outbox, size_t edge_size, uint64_t seed, int64_t now_ns);
void sessions_finish(struct sessions *sessions);

/*
 * Takes a new identity and forgets every neighbour, as a restart would. The novelty goes into the
 * identity: each run from one snapshot of a virtual machine would otherwise draw the same.
 */
void sessions_restart(struct sessions *sessions, uint64_t novelty, int64_t now_ns);

int sessions_set_targets(struct sessions *sessions, const struct node_target *targets, size_t count,
                         int64_t now_ns);

/* Notes who has fallen silent, and forgets those long gone or listed at neither end. */
void sessions_tidy(struct sessions *sessions, int64_t now_ns);

/* Enters the sender of a fresh packet. NULL if there is no room. */
struct neighbor *sessions_welcome(struct sessions *sessions, const struct packet *packet,
                                  const struct path *path, int64_t now_ns);

/* The target's call has been answered. Returns the neighbour that answered, if there is room. */
struct neighbor *sessions_reached(struct sessions *sessions, struct target *target,
                                  const struct packet *answer, const struct path *path,
                                  int64_t round_trip_ns, int64_t now_ns);

/* The admitted data had impossible values. */
void sessions_heard_nonsense(struct sessions *sessions, struct neighbor *neighbor, int64_t now_ns);

/* The admitted data was sound: keep what the sender says of itself, and its belief. */
void sessions_heard(struct sessions *sessions, struct neighbor *neighbor,
                    const struct packet *packet, int64_t now_ns);

/* Forgets a neighbour, and calls its addresses again. */
void sessions_forget(struct sessions *sessions, struct neighbor *neighbor, int64_t now_ns);

/* Sends the next packets to a neighbour at the fast rate. */
void sessions_burst(struct sessions *sessions, struct neighbor *neighbor, unsigned packets,
                    int64_t now_ns);
/* A short burst to all, for a new reference. Limited, in case the reference keeps changing. */
void sessions_announce(struct sessions *sessions, int64_t now_ns);
/* Likewise to one, whose link has lost its estimate. */
void sessions_remeasure(struct sessions *sessions, struct neighbor *neighbor, int64_t now_ns);
/* After the interval has changed. */
void sessions_repace(struct sessions *sessions, int64_t now_ns);

/* The counter for a packet that is about to leave. */
uint64_t sessions_next_counter(struct sessions *sessions);

/* Plans one more packet to the neighbour, halfway to its next. */
void sessions_interpose(struct sessions *sessions, struct neighbor *neighbor, int64_t now_ns);

/* A neighbour to which data is due, with its next packet planned; or NULL. */
struct neighbor *sessions_take_due(struct sessions *sessions, int64_t now_ns, bool *interposed);
int64_t sessions_deadline(const struct sessions *sessions);

#endif
