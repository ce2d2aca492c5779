/* The reply to `mesh` in Prometheus's text format. */
#ifndef CTL_MESH_METRICS_H
#define CTL_MESH_METRICS_H

#include <jansson.h>
#include <stdio.h>

/* With NULL, says only that the daemon does not answer. */
void view_mesh_metrics(FILE *out, const json_t *mesh);

#endif
