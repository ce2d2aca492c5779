/* The answers that wait to be sent. They are limited in rate, since a replay can provoke one. */
#ifndef NODE_SESSION_ANSWERS_H
#define NODE_SESSION_ANSWERS_H

#include "node/session/budget.h"
#include "node/wire/packet.h"

enum {
    ANSWERS_WAITING = 32
};

/* Where and when a packet came in. */
struct arrival {
    const struct path *path;
    int64_t rx_ns;  /* its stamp */
    int64_t now_ns; /* when it was read, which may be a second later */
};

struct answer {
    struct path path;
    uint64_t echo_sender;
    uint64_t echo_counter;
    bool timed;
    bool brief;
    int64_t rx_ns;
};

struct answers {
    struct answer queue[ANSWERS_WAITING];
    size_t in, out;
    struct budget budget;
};

void answers_init(struct answers *answers, int64_t now_ns);
void answers_clear(struct answers *answers);

/* Queues an answer to the packet, unless there have been too many. */
void answers_add(struct answers *answers, const struct packet *packet,
                 const struct arrival *arrival);

/* Fills in the oldest, except for its sender and counter. False if there is none. */
bool answers_take(struct answers *answers, int64_t now_ns, struct packet *packet,
                  struct path *path);

#endif
