/* Reads a scenario's "delay" and "crystal", and the recordings that they name. */
#ifndef SIM_RUN_LOAD_DELAY_H
#define SIM_RUN_LOAD_DELAY_H

#include "sim/run/fields.h"
#include "sim/run/scenario.h"

/* Each does nothing if root lacks its key. */
void load_delay(struct reader *reader, const json_t *root, struct scenario *scenario);
void load_crystal(struct reader *reader, const json_t *root, struct scenario *scenario);

#endif
