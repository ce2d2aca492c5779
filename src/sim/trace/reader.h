/* Reads trace files: CSV with the columns sender, receiver, tx_ns and rx_ns. */
#ifndef SIM_TRACE_READER_H
#define SIM_TRACE_READER_H

#include <stdbool.h>
#include <stdio.h>

#include "sim/trace/trace.h"
#include "table/table.h"

extern const struct table_layout trace_layout;

/*
 * Adds a file's packets to the builder. Returns 0, or -errno after a message with name and line.
 * allow_rounded turns the refusal of stamps that show a pattern of rounding into a warning.
 */
int trace_read(struct trace_builder *builder, FILE *file, const char *name, bool allow_rounded);

/* The same for a table whose header was found to be a trace's. */
int trace_read_rows(struct trace_builder *builder, struct table *table, bool allow_rounded);

#endif
