/*
 * Finding other nodes without being told of them. It hears and makes announcements, and gives the
 * addresses of a few good peers, which the sessions then call like configured ones.
 */
#ifndef NODE_DISCOVERY_DISCOVERY_H
#define NODE_DISCOVERY_DISCOVERY_H

#include "node/discovery/choice.h"
#include "node/session/budget.h"

enum {
    DISCOVERY_REPLIES = 128
};

/* An offer or an echo that is yet to leave. */
struct reply {
    struct path path;
    enum announcement_kind kind;
    uint64_t prober;
    int64_t probe_ns;
    int64_t rx_ns;
};

/* What the rest of the node knows, as of a round. */
struct situation {
    struct seeker seeker;
    int64_t interval_ns;
    size_t neighbor_count;
    bool alone; /* it has no working link, chosen or not */
};

struct discovery {
    struct segments segments;
    struct peers peers;
    struct choice choice;
    struct random random;
    uint64_t counter;
    bool full;
    bool alone;
    uint64_t settled_reference; /* the last that it followed for long enough */
    int64_t listen_ns;          /* no audition begins before this, so that offers can come in */
    int64_t review_ns;          /* when the choice is next reviewed, apart from the rounds */
    struct reply replies[DISCOVERY_REPLIES];
    size_t replies_in, replies_out;
    struct budget reply_budget;
};

/* NULL without memory. */
struct discovery *discovery_create(uint64_t seed, const struct situation *situation,
                                   int64_t now_ns);
void discovery_destroy(struct discovery *discovery);

void discovery_set_segments(struct discovery *discovery, const struct node_segment *segments,
                            size_t count, int64_t now_ns);

/* Once a round, after choice_note_link() for each measured link. */
void discovery_update(struct discovery *discovery, const struct situation *situation,
                      int64_t now_ns);

/* For an authentic announcement that arrived at rx_ns. */
void discovery_hear(struct discovery *discovery, const struct announcement *announcement,
                    const struct path *path, int64_t rx_ns, int64_t now_ns);

/* Does what is due, and fills in an announcement if that is to send one. */
bool discovery_poll(struct discovery *discovery, int64_t now_ns, struct announcement *announcement,
                    struct path *path);
int64_t discovery_deadline(const struct discovery *discovery);

#endif
