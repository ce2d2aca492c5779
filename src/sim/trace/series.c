/*
 * A spreadsheet writes numbers as its locale does, so "24,721" may be 24721 or 24.721. A table is
 * therefore read with both decimal marks at once, and a mark drops out at the first row it fails.
 */
#include "sim/trace/series.h"

#include <assert.h>
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/args.h"
#include "sim/memory.h"
#include "table/stamp.h"

/* No time may exceed this many seconds. That admits seconds since 1970, but not milliseconds. */
static const double latest_time = 1e11;

struct attempt {
    char decimal_mark;
    bool failed;
    struct series columns[TABLE_MAX_COLUMNS - 1];
};

void series_add(struct series *series, double at, double value)
{
    series->points = memory_grow(series->points, series->count, sizeof *series->points);
    series->points[series->count++] = (struct point){at, value};
}

void series_finish(struct series *series)
{
    free(series->points);
    *series = (struct series){0};
}

const struct point *series_find(const struct series *series, double at)
{
    size_t low = 0;
    size_t high = series->count;
    while (high - low > 1) {
        const size_t middle = low + (high - low) / 2;
        if (series->points[middle].at <= at) {
            low = middle;
        } else {
            high = middle;
        }
    }
    return &series->points[low];
}

static bool add_row(struct attempt *attempt, struct table *table, double low, double high)
{
    const struct table_layout *layout = table->layout;
    double values[TABLE_MAX_COLUMNS] = {0};
    for (size_t i = 0; i < layout->count; i++) {
        const char *text = table_field(table, i);
        const double least = i == 0 ? -latest_time : low;
        const double most = i == 0 ? latest_time : high;
        if (!number_parse(text, attempt->decimal_mark, &values[i])) {
            return table_fault(table, "%s '%.64s' is not a number", layout->columns[i], text);
        }
        if (values[i] < least || values[i] > most) {
            return table_fault(table, "%s is %.64s, but must be from %.15g to %.15g",
                               layout->columns[i], text, least, most);
        }
    }
    const struct series *first = &attempt->columns[0];
    if (first->count > 0 && values[0] <= first->points[first->count - 1].at) {
        return table_fault(table, "%s is %.64s, which is no later than in the row before",
                           layout->columns[0], table_field(table, 0));
    }
    for (size_t i = 1; i < layout->count; i++) {
        series_add(&attempt->columns[i - 1], values[0], values[i]);
    }
    return true;
}

/* A last line with no ending was cut off if its last value is far below all the others. */
static void drop_if_cut_off(struct attempt *attempt, const struct table *table)
{
    const size_t count = table->layout->count - 1;
    for (size_t i = 0; i < count; i++) {
        const struct series *series = &attempt->columns[i];
        double least = INFINITY;
        for (size_t k = 0; k + 1 < series->count; k++) {
            least = fmin(least, fabs(series->points[k].value));
        }
        if (table->position[i + 1] + 1 == table->width && series->count > 2 &&
            3 * fabs(series->points[series->count - 1].value) < least) {
            table_warn_cut_off(table);
            for (size_t k = 0; k < count; k++) {
                attempt->columns[k].count--;
            }
        }
    }
}

/* The first attempt is the likelier one, so its fault is the one to report. */
static int read_row(struct attempt attempts[2], struct table *table, double low, double high)
{
    if (!table_row_is_complete(table)) {
        return table_reject(table);
    }
    const bool second = !attempts[1].failed && add_row(&attempts[1], table, low, high);
    const bool first = !attempts[0].failed && add_row(&attempts[0], table, low, high);
    if (!first && !second) {
        return table_reject(table);
    }
    attempts[0].failed = !first;
    attempts[1].failed = !second;
    if (table->row.unterminated) {
        drop_if_cut_off(&attempts[first ? 0 : 1], table);
    }
    return 0;
}

int series_read(struct series *columns, struct table *table, double low, double high)
{
    const bool comma_first = table->delimiter == ';';
    struct attempt attempts[2] = {{.decimal_mark = comma_first ? ',' : '.'},
                                  {.decimal_mark = comma_first ? '.' : ','}};
    int result = 0;
    while (result == 0 && (result = table_next(table)) > 0) {
        result = read_row(attempts, table, low, high);
    }
    const size_t best = attempts[0].failed ? 1 : 0;
    if (result == 0 && attempts[best].columns[0].count < 2) {
        args_error("%s:%zu: a recording needs at least two rows", table->name, table->row.line);
        result = -EINVAL;
    }
    assert(table->layout->count <= 1 + sizeof attempts->columns / sizeof *attempts->columns);
    for (size_t i = 0; i + 1 < table->layout->count; i++) {
        columns[i] = attempts[best].columns[i];
        series_finish(&attempts[1 - best].columns[i]);
    }
    return result;
}
