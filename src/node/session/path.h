/*
 * Which addresses a link uses. Two hosts with several each must use one path both ways, or it would
 * be asymmetric. The end with the higher identity follows the other's packets. The lower keeps its
 * choice for as long as its packets are echoed, so an end that wants to move stops echoing those
 * that come the old way.
 */
#ifndef NODE_SESSION_PATH_H
#define NODE_SESSION_PATH_H

#include "node/session/neighbor.h"

/* For a link that is new, or has been silent. */
void path_start(struct neighbor *neighbor, const struct path *path);

/* Whether a path that has just shown this round trip is another, and clearly the quicker. */
bool path_is_quicker(const struct neighbor *neighbor, const struct path *path,
                     int64_t round_trip_ns, int64_t now_ns);

/* Moves the link, if that is another path. Returns whether it is. */
bool path_move(struct neighbor *neighbor, const struct path *path, int64_t own_interval_ns,
               int64_t now_ns);

/* Fresh data has come along this path. If the move is still pending after this, it came the old
 * way. */
void path_follow(struct neighbor *neighbor, const struct path *path, uint64_t own_id,
                 int64_t own_interval_ns, int64_t now_ns);

/* The neighbour's counter that our next packet echoes. */
uint64_t path_echo(const struct neighbor *neighbor);

#endif
