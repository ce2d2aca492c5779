/* Recorded values against time, and the tables of numbers that hold them. */
#ifndef SIM_TRACE_SERIES_H
#define SIM_TRACE_SERIES_H

#include "table/table.h"

struct point {
    double at; /* in seconds, ascending */
    double value;
};

/* Start from zeros. */
struct series {
    struct point *points;
    size_t count;
};

void series_add(struct series *series, double at, double value);
void series_finish(struct series *series);

/* The last point that is not after this time, or else the first. */
const struct point *series_find(const struct series *series, double at);

/*
 * Reads a table whose first column is the time into one series for each further column. Each gets
 * at least two points, with values from low to high. Returns 0, or -errno after a message.
 */
int series_read(struct series *columns, struct table *table, double low, double high);

#endif
