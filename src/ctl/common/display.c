/* Units, dates, column widths and bars. */
#include "ctl/common/display.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>

#include "base/args.h"
#include "base/date.h"
#include "base/ns.h"
#include "base/text.h"

static struct shown show_between(const char *before, double ns, const char *after)
{
    struct shown shown = {"-"};
    if (isfinite(ns)) {
        snprintf(shown.text, sizeof shown.text, "%s%s%s", before, text_duration(fabs(ns)).text,
                 after);
    }
    return shown;
}

struct shown show_duration(double ns)
{
    return show_between(ns <= -0.5 ? "-" : "", ns, "");
}

struct shown show_offset(double ns)
{
    return show_between(ns <= -0.5 ? "-" : "+", ns, "");
}

struct shown show_phase(double ns)
{
    return show_between("", ns, ns <= -0.5 ? " behind" : " ahead of");
}

struct shown show_ppm(double ppm)
{
    struct shown shown = {"-"};
    if (isfinite(ppm)) {
        snprintf(shown.text, sizeof shown.text, "%+.3f ppm", fabs(ppm) < 0.0005 ? 0 : ppm);
    }
    return shown;
}

struct shown show_count(double count)
{
    struct shown shown = {"-"};
    if (isfinite(count)) {
        snprintf(shown.text, sizeof shown.text, "%.0f", count);
    }
    return shown;
}

struct shown show_instant(int64_t ns)
{
    struct shown shown;
    snprintf(shown.text, sizeof shown.text, "%.39s", date_text(ns, 9).text);
    return shown;
}

/* Of the first character. Without a UTF-8 locale, each is taken to fill one column. */
static size_t measure_character(const char *text, size_t *width)
{
    size_t length = 1;
    while (((unsigned char)text[length] & 0xc0) == 0x80) {
        length++;
    }
    wchar_t wide;
    mbstate_t state = {0};
    const int columns = mbrtowc(&wide, text, length, &state) == length ? wcwidth(wide) : -1;
    *width = columns < 0 ? 1 : (size_t)columns;
    return length;
}

static size_t display_width(const char *text)
{
    size_t total = 0;
    for (size_t width; *text != '\0'; total += width) {
        text += measure_character(text, &width);
    }
    return total;
}

size_t display_fit(const char *line, size_t columns)
{
    size_t bytes = 0;
    while (line[bytes] != '\0' && line[bytes] != '\n') {
        size_t width;
        const size_t length = measure_character(line + bytes, &width);
        if (width > columns) {
            break;
        }
        columns -= width;
        bytes += length;
    }
    return bytes;
}

void table_add(struct table *table, const char *text)
{
    char **cells = reallocarray(table->cells, table->count + 1, sizeof *cells);
    if (!cells || !(cells[table->count++] = strdup(text))) {
        args_error("out of memory");
        exit(EXIT_FAILURE);
    }
    table->cells = cells;
}

void table_print(struct table *table, FILE *out)
{
    const size_t columns = strlen(table->alignment);
    size_t widths[TABLE_MAX_COLUMNS] = {0};
    for (size_t i = 0; i < table->count; i++) {
        const size_t width = display_width(table->cells[i]);
        widths[i % columns] = width > widths[i % columns] ? width : widths[i % columns];
    }
    int owed = 0; /* spaces, held back so that no line ends in them */
    for (size_t i = 0; i < table->count; i++) {
        const size_t column = i % columns;
        const int padding = (int)(widths[column] - display_width(table->cells[i]));
        const bool right = table->alignment[column] == 'r';
        owed += right ? padding : 0;
        if (table->cells[i][0] != '\0') {
            fprintf(out, "%*s%s", owed, "", table->cells[i]);
            owed = 0;
        }
        owed += 2 + (right ? 0 : padding);
        if (column + 1 == columns) {
            fputc('\n', out);
            owed = 0;
        }
        free(table->cells[i]);
    }
    free(table->cells);
    *table = (struct table){.alignment = table->alignment};
}

struct history show_history(const double *values, size_t count)
{
    static const char *const bars[] = {"▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"};
    double least = (double)NAN, greatest = (double)NAN;
    for (size_t i = 0; i < count; i++) {
        least = fmin(least, values[i]);
        greatest = fmax(greatest, values[i]);
    }
    struct history history = {.span = greatest - least};
    char *end = history.bars;
    for (size_t i = 0; i < count; i++) {
        const double level = history.span > 0 ? (values[i] - least) / history.span * 7 : 3;
        end = stpcpy(end, isfinite(values[i]) ? bars[ns_round(level)] : " ");
    }
    return history;
}
