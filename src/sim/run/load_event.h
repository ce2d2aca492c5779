/* Reads a scenario's events, and the numbers of the nodes that they name. */
#ifndef SIM_RUN_LOAD_EVENT_H
#define SIM_RUN_LOAD_EVENT_H

#include "sim/run/fields.h"
#include "sim/run/scenario.h"

/* A file counts nodes from 1, and the result counts from 0. */
size_t load_node(struct reader *reader, const struct scenario *scenario, const char *name,
                 const json_t *value);

/* Adds the event to the scenario, whose links must have been read. */
void load_event(struct reader *reader, json_t *object, struct scenario *scenario);

/* As in a scenario. */
const char *event_name(enum event_kind kind);

#endif
