/* The reference is the source that a node follows. It may be the node itself. */
#ifndef NODE_REFERENCE_REFERENCE_H
#define NODE_REFERENCE_REFERENCE_H

#include "node/clock/oscillator.h"
#include "node/clock/step_right.h"
#include "node/common/outbox.h"
#include "node/reference/own_source.h"
#include "node/reference/source.h"

/* How long a node that has just started listens before it offers its own time. */
enum {
    LISTENING_S = 3
};

struct reference {
    const struct node_config *config;
    struct outbox *outbox;
    uint64_t own_id;
    int64_t born_ns;    /* sequence numbers count from here */
    int64_t started_ns; /* of listening */
    struct sources sources;
    struct own_source own;
    struct census census;
    bool setting; /* settime has given set_time, and the next round offers it */
    struct timemap set_time;

    const struct source *source; /* from one round to the next; or NULL */
    struct refusal refusal;      /* of a source that would otherwise be the one */
    bool is_own;
    bool own_outvoted; /* this node is a master, and disagrees with the one that is followed */
    bool changed;      /* this round began to follow another time */
    enum change_cause cause; /* of that change */

    /* Of the last source that there was. */
    struct claim claim;
    char name[NODE_NAME_SIZE];
    unsigned hops;
};

/* What the choice rests on, besides the sources. The estimate is that of the round before. */
struct reference_input {
    int64_t now_ns;
    double elapsed_s;
    const struct system_clock *clock;
    const struct oscillator *oscillator;
    const struct leap_plan *leap;
    const struct known_date *known_date;
    bool has_time;
    const struct estimate *estimate;
    bool shared; /* a neighbour follows the same time */
    bool unfit;  /* this node's oscillator is wild */
    struct tally tally;
    double wander_ppb; /* of a typical oscillator nearby */
};

void reference_init(struct reference *reference, const struct node_config *config,
                    struct outbox *outbox, uint64_t own_id, int64_t now_ns);

/* Forgets every source, and listens afresh. */
void reference_restart(struct reference *reference, uint64_t own_id, int64_t now_ns);

/* Takes note of the adverts that came over a measured link. Returns whether a round is due. */
bool reference_hear(struct reference *reference, const struct packet *packet, int64_t now_ns);

/* Once a round, after routing. Selects a source, and offers or withdraws this node as one. */
void reference_choose(struct reference *reference, const struct reference_input *input);

/* Makes this node the anchor of a time that outranks the mesh's. Fails as node_set_time() does. */
int reference_set_time(struct reference *reference, int64_t time_ns, int64_t now_ns);

void reference_leap(struct reference *reference, int64_t step_ns);

#endif
