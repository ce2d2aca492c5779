/* Values and tables for people. A value that is not known shows as "-". */
#ifndef CTL_COMMON_DISPLAY_H
#define CTL_COMMON_DISPLAY_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

struct shown {
    char text[96];
};

struct shown show_duration(double ns);
struct shown show_offset(double ns); /* with its sign */
struct shown show_phase(double ns);  /* "1.25 µs ahead of", "3.00 s behind" */
struct shown show_ppm(double ppm);
struct shown show_count(double count);
struct shown show_instant(int64_t ns); /* "2031-04-05 06:07:08.123456789 UTC" */

/* How many bytes of the line fit in that many columns of a terminal. */
size_t display_fit(const char *line, size_t columns);

enum {
    TABLE_MAX_COLUMNS = 12
};

/* Cells are added row by row. `alignment` has an 'l' or an 'r' for each column. */
struct table {
    const char *alignment;
    char **cells;
    size_t count;
};

void table_add(struct table *table, const char *text);

/* Also frees the cells. */
void table_print(struct table *table, FILE *out);

enum {
    HISTORY_LENGTH = 240
};

struct history {
    char bars[3 * HISTORY_LENGTH + 1];
    double span; /* the greatest value minus the least; NaN if there is none */
};

/* A bar for each of at most HISTORY_LENGTH values, scaled to their span; a gap for NaN. */
struct history show_history(const double *values, size_t count);

#endif
