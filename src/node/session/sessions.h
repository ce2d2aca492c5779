/*
 * Who the neighbours are and when to send to them: calls and answers, replay protection, restarts,
 * changed addresses, and the pace of packets. Knows nothing of what the packets say about time.
 */
#ifndef NODE_SESSION_SESSIONS_H
#define NODE_SESSION_SESSIONS_H

#include "node/session/neighbor.h"
#include "node/session/target.h"

enum {
    SESSIONS_ANSWERS = 32
};

struct answer {
    struct path path;
    uint64_t echo_sender;
    uint64_t echo_counter;
};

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

    struct answer answers[SESSIONS_ANSWERS];
    size_t answers_in, answers_out;
    int64_t answers_paid_ns; /* limits their rate */
    int64_t bursts_paid_ns;  /* likewise */
};

void sessions_init(struct sessions *sessions, const struct node_config *config,
                   struct outbox *outbox, uint64_t seed, int64_t now_ns);
void sessions_finish(struct sessions *sessions);

/* Takes a new identity and forgets every neighbour, as a restart would. */
void sessions_restart(struct sessions *sessions, int64_t now_ns);

int sessions_set_targets(struct sessions *sessions, const struct node_target *targets, size_t count,
                         int64_t now_ns);

/* Notes who has fallen silent, and forgets those long gone or listed at neither end. */
void sessions_tidy(struct sessions *sessions, int64_t now_ns);

/* For an authentic packet. Returns its sender if it is data that has not been seen before. */
struct neighbor *sessions_admit(struct sessions *sessions, const struct packet *packet,
                                const struct path *path, int64_t now_ns);

/* The admitted data was sound: take the sender's word on itself. */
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

/* Fills in an answer or a call that is due. */
bool sessions_next_greeting(struct sessions *sessions, int64_t now_ns, struct packet *packet,
                            struct path *path);
/* Fills in all but the belief of a data packet that is due. */
struct neighbor *sessions_next_data(struct sessions *sessions, int64_t now_ns,
                                    struct packet *packet);
int64_t sessions_deadline(const struct sessions *sessions);

#endif
