/* Replies to `mesh` as CSV, a row for each node, and a summary of all the rows written. */
#ifndef CTL_MESH_LOG_H
#define CTL_MESH_LOG_H

#include <jansson.h>
#include <stdio.h>

/* Start from all zeros. */
struct mesh_log {
    size_t surveys;
    size_t rows;
    size_t unknown_rows; /* whose system clock was not known */
    double worst_ns;     /* the greatest max_error_ns */
    char worst_name[80];
};

/* Writes the header too, the first time. */
void mesh_log_write(struct mesh_log *log, FILE *out, const json_t *mesh);

void mesh_log_summarize(const struct mesh_log *log, FILE *out);

#endif
