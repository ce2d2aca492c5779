/* The reply to `mesh`, as people read it. */
#ifndef CTL_MESH_VIEW_H
#define CTL_MESH_VIEW_H

#include <jansson.h>
#include <stdio.h>

struct attention_text {
    char text[160];
};

/* The words in a node's `attention`, joined by the separator. */
struct attention_text attention_join(const json_t *node, const char *separator);

/*
 * The most by which a node's system clock can differ from the reference of the node that was asked.
 * NaN if that is not known, as for one that keeps a time of its own.
 */
double mesh_error_ns(const json_t *node);

/* A summary, a table of the nodes in the daemon's order, and the reasons that they give. */
void view_mesh(FILE *out, const json_t *mesh);

#endif
