#include "table/table.h"

#include <assert.h>
#include <ctype.h>
#include <errno.h>
#include <stdarg.h>
#include <string.h>
#include <sys/stat.h>

#include "base/args.h"

enum {
    MAX_TITLE_LINES = 100
};

/* "TX ns" and "tx (ns)" are tx_ns. */
static bool is_heading(const char *field, const char *name)
{
    static const char ignored[] = " _-()[]#";
    for (;; field++, name++) {
        field += strspn(field, ignored);
        name += strspn(name, ignored);
        if (tolower((unsigned char)*field) != tolower((unsigned char)*name) || *name == '\0') {
            return *field == '\0' && *name == '\0';
        }
    }
}

/* Returns 1 if the row is this layout's header, and adopts it; 0 if not; -EINVAL for a bad one. */
static int read_header(struct table *table, const struct table_layout *layout)
{
    const struct csv_row *row = &table->row;
    size_t position[TABLE_MAX_COLUMNS] = {0};
    size_t count[TABLE_MAX_COLUMNS] = {0};
    size_t found = 0;
    for (size_t column = 0; column < layout->count; column++) {
        for (size_t i = 0; i < row->count; i++) {
            if (is_heading(row->fields[i], layout->columns[column])) {
                position[column] = i;
                found += count[column]++ == 0;
            }
        }
    }
    if (2 * found < layout->count) {
        return 0;
    }
    for (size_t column = 0; column < layout->count; column++) {
        if (count[column] != 1) {
            args_error("%s:%zu: the header has %s column %s; %s", table->name, row->line,
                       count[column] == 0 ? "no" : "more than one", layout->columns[column],
                       layout->advice);
            return -EINVAL;
        }
    }
    memcpy(table->position, position, sizeof position);
    table->layout = layout;
    table->delimiter = row->delimiter;
    table->width = row->count;
    return 1;
}

static void explain(const struct table *table, int error)
{
    const char *cause = error == -EILSEQ    ? "this is not text; save the file as CSV"
                        : error == -E2BIG   ? "the row is too long"
                        : error == -EBADMSG ? "a quote is never closed"
                                            : NULL;
    if (cause != NULL) {
        args_error("%s:%zu: %s", table->name, table->row.line, cause);
    } else {
        args_error("cannot read %s: %s", table->name, strerror(-error));
    }
}

static int next_row(struct table *table)
{
    const int result = csv_next(table->csv, table->delimiter, &table->row);
    if (result < 0) {
        explain(table, result);
    }
    return result;
}

int table_open(struct table *table, FILE *file, const char *name,
               const struct table_layout *const *layouts)
{
    assert(layouts[0] != NULL);
    struct stat status = {0};
    const bool sized = fileno(file) >= 0 && fstat(fileno(file), &status) == 0;
    *table = (struct table){.name = name,
                            .file = file,
                            .size = sized ? (double)status.st_size : 0,
                            .csv = csv_create(file)};
    if (table->csv == NULL) {
        explain(table, -ENOMEM);
        return -ENOMEM;
    }
    int result = 0;
    for (size_t rows = 0; rows < MAX_TITLE_LINES && (result = next_row(table)) > 0; rows++) {
        for (size_t i = 0; layouts[i] != NULL; i++) {
            const int header = read_header(table, layouts[i]);
            if (header != 0) {
                return header < 0 ? header : 0;
            }
        }
    }
    if (result < 0) {
        return result;
    }
    args_error("%s: %s; %s", name, table->row.line == 1 ? "the file is empty" : "no header found",
               layouts[0]->advice);
    return -EINVAL;
}

void table_close(struct table *table)
{
    csv_destroy(table->csv);
}

int table_next(struct table *table)
{
    int result = next_row(table);
    while (result > 0 && table->row.count == 0) {
        result = next_row(table);
    }
    return result;
}

double table_share_read(const struct table *table)
{
    return table->size > 0 ? (double)ftello(table->file) / table->size : 0;
}

const char *table_field(const struct table *table, size_t column)
{
    const size_t position = table->position[column];
    return position < table->row.count ? table->row.fields[position] : "";
}

bool table_fault(struct table *table, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(table->fault, sizeof table->fault, format, arguments);
    va_end(arguments);
    return false;
}

bool table_row_is_complete(struct table *table)
{
    for (size_t column = 0; column < table->layout->count; column++) {
        if (table_field(table, column)[0] == '\0') {
            return table_fault(table, "%s is missing", table->layout->columns[column]);
        }
    }
    return table->row.count <= table->width ||
           table_fault(table, "%zu fields, but the header has %zu", table->row.count, table->width);
}

void table_warn_cut_off(const struct table *table)
{
    args_error("warning: %s:%zu: the last line seems cut off, and is left out", table->name,
               table->row.line);
}

int table_reject(struct table *table)
{
    const struct csv_row *row = &table->row;
    /* Files joined with cat repeat the header. */
    const int header = row->unterminated ? 0 : read_header(table, table->layout);
    if (header != 0 || (row->fields[0][0] == '#' && row->count < table->layout->count)) {
        return header < 0 ? header : 0;
    }
    if (row->unterminated &&
        (row->count < table->width || strcmp(row->fields[row->count - 1], "-") == 0)) {
        table_warn_cut_off(table);
        return 0;
    }
    args_error("%s:%zu: %s", table->name, row->line, table->fault);
    return -EINVAL;
}
