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

/* A summary, a table of the nodes in the daemon's order, and the reasons that they give. */
void view_mesh(FILE *out, const json_t *mesh);

#endif
