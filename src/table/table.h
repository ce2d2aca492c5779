/* A CSV file whose columns are found by their headings, among title lines and other columns. */
#ifndef TABLE_TABLE_H
#define TABLE_TABLE_H

#include "table/csv.h"

enum {
    TABLE_MAX_COLUMNS = 4
};

struct table_layout {
    const char *columns[TABLE_MAX_COLUMNS];
    size_t count;
    const char *advice; /* ends a message about a wrong header */
};

struct table {
    const char *name;
    const struct table_layout *layout; /* the one that the header has */
    struct csv_row row;
    char delimiter;
    size_t position[TABLE_MAX_COLUMNS]; /* of each of the layout's columns in a row */
    size_t width;                       /* of the header */
    char fault[512];
    FILE *file;
    double size; /* in bytes; 0 for a pipe */
    struct csv *csv;
};

/*
 * Reads up to the header of one of the layouts, which end with NULL. Here and below, -errno follows
 * a message with the name and line. The table needs closing either way; the file stays open.
 */
int table_open(struct table *table, FILE *file, const char *name,
               const struct table_layout *const *layouts);
void table_close(struct table *table);

/* Returns 1 with the next row that is not empty, 0 at the end, or -errno. */
int table_next(struct table *table);
/* How much of the file has been read, from 0 to 1. It stays 0 for a pipe. */
double table_share_read(const struct table *table);
const char *table_field(const struct table *table, size_t column);

/* Notes what is wrong with the row, for table_reject(), and returns false. */
__attribute__((format(printf, 2, 3))) bool table_fault(struct table *table, const char *format,
                                                       ...);
/* Notes a fault unless the row has every column, and no more fields than the header. */
bool table_row_is_complete(struct table *table);

/* Returns 0 if the faulty row is a repeated header, a comment or a cut last line; else -EINVAL. */
int table_reject(struct table *table);
void table_warn_cut_off(const struct table *table);

#endif
