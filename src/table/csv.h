/* Rows of CSV as programs and spreadsheets write it: any encoding and line ending, RFC 4180. */
#ifndef TABLE_CSV_H
#define TABLE_CSV_H

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

enum {
    CSV_MAX_FIELDS = 1024,
    CSV_MAX_ROW = 65536
};

/* Not ended by a NUL. */
struct csv_span {
    const char *text;
    size_t length;
};

/* Its text is UTF-8, and is valid until the next row is read. */
struct csv_row {
    const char *fields[CSV_MAX_FIELDS]; /* unquoted and trimmed */
    size_t count;                       /* empty fields at the end do not count */
    /* The fields with their quotes and blanks, and the empty ones too, for copying a row. */
    struct csv_span written[CSV_MAX_FIELDS];
    size_t written_count;
    size_t line;
    char delimiter;    /* the first one met, or 0 */
    bool unterminated; /* the file ended before the line did */
};

struct csv;

/* NULL if there is no memory. */
struct csv *csv_create(FILE *file);
void csv_destroy(struct csv *csv);

/*
 * Returns 1 with a row, 0 at the end, or -errno: EILSEQ for bytes that are not text, E2BIG for a
 * row beyond the limits, EBADMSG for a quote that spans lines and never closes. row->line is always
 * set. A delimiter of 0 accepts each of , ; | and tab, and lets no quote span lines.
 */
int csv_next(struct csv *csv, char delimiter, struct csv_row *row);

#endif
