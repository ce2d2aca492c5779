/* The daemon's replies as people read them. */
#ifndef CTL_STATUS_VIEWS_H
#define CTL_STATUS_VIEWS_H

#include <jansson.h>
#include <stdio.h>

/* "synchronized to master pi1, 2 hops away", or why not; no newline. */
void view_verdict(FILE *out, const json_t *status);

/* A line for each thing that needs attention. */
void view_warnings(FILE *out, const json_t *status);

void view_status(FILE *out, const json_t *status);
void view_neighbors(FILE *out, const json_t *reply);
void view_time(FILE *out, const json_t *reply);
void view_metrics(FILE *out, const json_t *status);
void view_reload(FILE *out, const json_t *reply);

#endif
