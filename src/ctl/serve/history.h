/* Each node's phase at the latest surveys, so that a page has a past as soon as it opens. */
#ifndef CTL_SERVE_HISTORY_H
#define CTL_SERVE_HISTORY_H

#include <jansson.h>

enum {
    HISTORY_SURVEYS = 120 /* ten minutes at the default interval */
};

/*
 * A history is {"KEY": [phase_ns or null, ...]}, oldest first. KEY is a node's name, so that its
 * past survives a restart, or its identity where names are shared. Returns the history that follows
 * from one more reply to `mesh`, or from a failure if that is NULL. Takes the old one over.
 */
json_t *history_advance(json_t *history, const json_t *mesh);

#endif
