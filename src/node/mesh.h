/*
 * A node's part in the joint estimate. An update runs, in this order:
 *
 *   survey      each link's estimate, and each neighbour's guide as seen through it (mesh.c)
 *   route       the way to every master and anchor (source.c)
 *   reference   which of them to follow, this node included (reference.c, election.c, office.c)
 *   guide       the mean of what the neighbours nearer the reference imply (guide.c)
 *   correction  BP or MF on the links' residuals against the guides (correction.c)
 *   referee     links that the others outvote (referee.c)
 *   tally       the priors of the nodes behind this one, for the anchor (reference.c)
 */
#ifndef NODE_MESH_H
#define NODE_MESH_H

#include "node/clock/system_clock.h"
#include "node/reference/own_source.h"
#include "node/reference/source.h"

struct mesh {
    const struct node_config *config;
    struct outbox *outbox;
    struct neighbors *neighbors;
    uint64_t id;
    int64_t born_ns;    /* sequence numbers count from here */
    int64_t started_ns; /* of listening */
    int64_t now_ns;     /* of the last update */
    double elapsed_s;
    int64_t floor_ns;

    struct system_clock clock;
    struct oscillator oscillator;
    struct leap_plan leap;
    struct sources sources;
    struct office office;

    /* The nearest of the sources that are followed, from one update to the next; or NULL. */
    const struct source *primary;
    bool has_time;
    struct claim followed; /* the primary's claim, which outlasts it */
    char followed_name[NODE_NAME_SIZE];
    unsigned followed_hops;
    bool new_reference; /* this update began to follow another time */
    bool accompanied;   /* a neighbour follows the same time */
    bool overruled;     /* because the former master was outvoted */

    size_t measured_count;
    size_t parent_count;
    struct guide guide;
    bool coasting; /* in preference to the parents */
    double coasted_s;

    struct gaussian belief; /* about the correction */
    struct vec2 correction;
    double phase_precision;
    struct estimate estimate;

    int64_t judged_ns;
    double worst_ns;
    bool unfit;
    struct tally tally;
};

void mesh_init(struct mesh *mesh, const struct node_config *config, struct outbox *outbox,
               struct neighbors *neighbors, uint64_t id, const struct node_memory *memory,
               const struct clock_reading *clock);

/* Forgets the time and the sources, but not what is known of the oscillator. */
void mesh_restart(struct mesh *mesh, uint64_t id, const struct clock_reading *clock);

/* Stores a neighbour's belief. Returns whether it calls for an update at once. */
bool mesh_hear(struct mesh *mesh, struct neighbor *neighbor, const struct packet *packet,
               int64_t now_ns);

void mesh_update(struct mesh *mesh, int64_t now_ns);

/* Fills in the belief of a packet to this neighbour. */
void mesh_tell(const struct mesh *mesh, struct neighbor *neighbor, struct packet *packet);

/* The estimate as it stands some time after the last update. */
struct estimate mesh_estimate(const struct mesh *mesh, int64_t now_ns);

/* The interval over the time that the guide's errors last, which is the ratio of its sigmas. */
double guide_haste(const struct mesh *mesh);

/* The steps of an update. */
void reference_choose(struct mesh *mesh);
void reference_tally(struct mesh *mesh);
void guide_update(struct mesh *mesh);
void correction_update(struct mesh *mesh);
void referee_find_unstable(struct mesh *mesh);
void referee_vote(struct mesh *mesh);

#endif
