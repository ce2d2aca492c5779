/*
 * One node of the mesh: events in, actions out. It does no I/O and reads no clock, so the daemon
 * and the simulator run the same code. After any event, and whenever node_deadline() has passed,
 * the shell calls node_poll() and carries out each action until there is none.
 */
#ifndef NODE_NODE_H
#define NODE_NODE_H

#include "node/common/action.h"
#include "node/common/status.h"
#include "node/common/types.h"
#include "node/survey/overview.h"

struct node;

/* The seed must be unpredictable and new at each start: the replay protection rests on it. */
struct node *node_create(const struct node_config *config, uint64_t seed,
                         const struct node_memory *memory, const struct clock_reading *clock);
void node_destroy(struct node *node);

/* Any setting may change. Synchronization survives, unless the name or the role changes. */
void node_reconfigure(struct node *node, const struct node_config *config, int64_t now_ns);

/* Replaces the list, on reload or when a name resolves. Returns 0, -E2BIG or -ENOMEM. */
int node_set_targets(struct node *node, const struct node_target *targets, size_t count,
                     int64_t now_ns);

/*
 * Starts to discover neighbours, or replaces the networks on which it does; there may be none for
 * the moment. Any beyond NODE_MAX_SEGMENTS are left out. Returns 0 or -ENOMEM.
 */
int node_discover(struct node *node, const struct node_segment *segments, size_t count,
                  int64_t now_ns);
/* Gives up the links that discovery chose. Harmless if it is off. */
void node_stop_discovering(struct node *node, int64_t now_ns);

/* Any datagram at all, with the best stamp that it got. */
void node_receive(struct node *node, const uint8_t *data, size_t size, const struct path *path,
                  struct stamp rx, int64_t now_ns);

/* May be called several times for one packet, or never. The best kind of stamp is kept. */
void node_transmitted(struct node *node, uint64_t token, struct stamp tx);

/* On ACTION_READ_CLOCK; also welcome at any time, such as after a step or before node_status(). */
void node_clock_read(struct node *node, const struct clock_reading *clock);

/* Free-running time stood still for a while (suspend): forget every measurement and rejoin. */
void node_resumed(struct node *node, const struct clock_reading *clock);

/*
 * Steps at the next poll, whatever the policy. -EPERM unless steering; -EAGAIN with no estimate.
 * A time that is refused for being behind is accepted first, and then it never fails.
 */
int node_request_step(struct node *node);

/*
 * Makes time_ns the present time of a mesh without a master. -EPERM on a master, -EBUSY if there is
 * or was one, -ENOTSUP unless follow is "any", and -ERANGE for a date that is not plausible.
 */
int node_set_time(struct node *node, int64_t time_ns, int64_t now_ns);

void node_set_recording(struct node *node, bool recording);

bool node_poll(struct node *node, int64_t now_ns, struct action *action);
int64_t node_deadline(const struct node *node);

void node_status(const struct node *node, int64_t now_ns, struct node_status *status);

size_t node_neighbor_count(const struct node *node);

/* Neighbours, then targets that no neighbour stands for. Start *cursor at 0; false at the end. */
bool node_next_neighbor(const struct node *node, int64_t now_ns, size_t *cursor,
                        struct neighbor_status *status);

/*
 * Every node of the mesh, valid until the next node_poll(). NULL if the last survey is too old:
 * another has then begun, and ACTION_SURVEYED says when to ask again.
 */
const struct overview *node_overview(struct node *node, int64_t now_ns);

/* Has every node stop listing a lost one. -ENOENT if there is none; -EAGAIN as for that NULL. */
int node_dismiss(struct node *node, const char *name, int64_t now_ns);

/* Whether a survey, its own or another's, is waiting for this node's next deadline. */
bool node_is_surveying(const struct node *node);

struct node_memory node_remember(const struct node *node, int64_t now_ns);

/* The rate to leave the system clock at, free of any slew. False if the node never steered it. */
bool node_resting_rate(const struct node *node, double *rate_ppm);

#endif
