/* Rows of CSV as programs and spreadsheets write it: UTF-8, -16 or -32, any line ending, RFC 4180.
 */
#ifndef SIM_TRACE_CSV_H
#define SIM_TRACE_CSV_H

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

enum {
    CSV_MAX_FIELDS = 1024,
    CSV_MAX_ROW = 65536
};

struct csv_row {
    char *fields[CSV_MAX_FIELDS]; /* unquoted and trimmed; valid until the next row */
    size_t count;                 /* empty fields at the end do not count */
    size_t line;
    char delimiter;    /* the first one met, or 0 */
    bool unterminated; /* the file ended before the line did */
};

struct csv;

struct csv *csv_create(FILE *file);
void csv_destroy(struct csv *csv);

/*
 * Returns 1 with a row, 0 at the end, or -errno: EILSEQ for bytes that are not text, E2BIG for a
 * row beyond the limits, EBADMSG for a quote that spans lines and never closes. row->line is always
 * set. A delimiter of 0 accepts each of , ; | and tab, and lets no quote span lines.
 */
int csv_next(struct csv *csv, char delimiter, struct csv_row *row);

#endif
