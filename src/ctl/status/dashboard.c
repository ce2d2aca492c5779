/* Keeps each figure's recent values, and draws them as a line of bars beside the latest. */
#include "ctl/status/dashboard.h"

#include <math.h>

#include "ctl/common/display.h"
#include "ctl/common/fields.h"
#include "ctl/status/views.h"
#include "node/common/types.h"

static const struct figure {
    const char *title;
    const char *path;
    const char *sigma_path;
    struct shown (*show)(double value);
} figures[] = {
    {"Phase", "phase_ns", "phase_sigma_ns", show_offset},
    {"Skew", "skew_ppm", "skew_sigma_ppm", show_ppm},
    {"Error bound", "error_bound_ns", NULL, show_duration},
};

enum {
    FIGURE_COUNT = sizeof figures / sizeof figures[0]
};

struct series_name {
    char text[700];
};

static struct series_name series_of(const json_t *neighbor)
{
    struct series_name name;
    snprintf(name.text, sizeof name.text, "%s %s %s", field_text(neighbor, "address"),
             field_text(neighbor, "configured_as"), field_text(neighbor, "name"));
    return name;
}

/* Carries a series over from the old history, so that those of departed neighbours are dropped. */
static void extend(json_t *history, const json_t *old, const char *name, double value)
{
    if (json_object_get(history, name)) {
        return;
    }
    json_t *series = json_incref(json_object_get(old, name));
    series = series ? series : json_array();
    json_array_append_new(series, isfinite(value) ? json_real(value) : json_null());
    if (json_array_size(series) > HISTORY_LENGTH) {
        json_array_remove(series, 0);
    }
    json_object_set_new_nocheck(history, name, series);
}

void dashboard_update(struct dashboard *dashboard, json_t *status)
{
    json_t *history = json_object();
    for (size_t i = 0; i < FIGURE_COUNT; i++) {
        extend(history, dashboard->history, figures[i].path, field_number(status, figures[i].path));
    }
    const json_t *neighbors = field(status, "neighbors");
    for (size_t i = 0; i < json_array_size(neighbors); i++) {
        const json_t *neighbor = json_array_get(neighbors, i);
        extend(history, dashboard->history, series_of(neighbor).text,
               field_number(neighbor, "offset_ns"));
    }
    dashboard_finish(dashboard);
    *dashboard = (struct dashboard){.status = status, .history = history};
}

/* The newest value is at the right. */
static struct history recent(const struct dashboard *dashboard, const char *name, size_t width)
{
    const json_t *series = json_object_get(dashboard->history, name);
    const size_t size = json_array_size(series);
    double values[HISTORY_LENGTH];
    for (size_t i = 0; i < width; i++) {
        const json_t *value = size + i >= width ? json_array_get(series, size + i - width) : NULL;
        values[i] = json_is_number(value) ? json_number_value(value) : (double)NAN;
    }
    return show_history(values, width);
}

static size_t bars_in(size_t columns, size_t taken)
{
    const size_t width = columns > taken + 8 ? columns - taken : 8;
    return width < HISTORY_LENGTH ? width : HISTORY_LENGTH;
}

static void print_figures(const struct dashboard *dashboard, FILE *out, size_t columns)
{
    struct table table = {.alignment = "lrllr"};
    for (size_t i = 0; i < FIGURE_COUNT; i++) {
        const struct figure *figure = &figures[i];
        table_add(&table, figure->title);
        table_add(&table, figure->show(field_number(dashboard->status, figure->path)).text);

        char text[2 * sizeof(struct shown) + 8] = "";
        const double sigma =
            figure->sigma_path ? field_number(dashboard->status, figure->sigma_path) : (double)NAN;
        if (isfinite(sigma)) {
            snprintf(text, sizeof text, "± %s", figure->show(sigma).text + 1); /* past its sign */
        }
        table_add(&table, text);

        const struct history history = recent(dashboard, figure->path, bars_in(columns, 58));
        table_add(&table, history.bars);
        snprintf(text, sizeof text, "span %s",
                 figure->show(history.span).text + (figure->sigma_path != NULL));
        table_add(&table, isfinite(history.span) ? text : "");
    }
    table_print(&table, out);
}

static void print_neighbors(const struct dashboard *dashboard, FILE *out, size_t columns)
{
    static const char *const headings[] = {"NEIGHBOUR", "STATE",  "DELAY",
                                           "JITTER",    "OFFSET", "HISTORY"};
    struct table table = {.alignment = "llrrrl"};
    for (size_t i = 0; i < sizeof headings / sizeof headings[0]; i++) {
        table_add(&table, headings[i]);
    }
    const json_t *neighbors = field(dashboard->status, "neighbors");
    for (size_t i = 0; i < json_array_size(neighbors); i++) {
        const json_t *neighbor = json_array_get(neighbors, i);
        const char *title = neighbor_title(neighbor);
        char name[NODE_LABEL_SIZE];
        snprintf(name, sizeof name, "%.*s", (int)display_fit(title, 21), title);
        table_add(&table, name);
        table_add(&table, field_text(neighbor, "state"));
        table_add(&table, show_duration(field_number(neighbor, "delay_ns")).text);
        table_add(&table, show_duration(field_number(neighbor, "jitter_ns")).text);
        table_add(&table, show_offset(field_number(neighbor, "offset_ns")).text);
        table_add(&table, recent(dashboard, series_of(neighbor).text, bars_in(columns, 66)).bars);
    }
    table_print(&table, out);
}

void dashboard_print(const struct dashboard *dashboard, FILE *out, size_t columns)
{
    if (dashboard->status) {
        fprintf(out, "%s: ", field_text(dashboard->status, "name"));
        view_verdict(out, dashboard->status);
        fputc('\n', out);
        view_warnings(out, dashboard->status);
    }
    fputc('\n', out);
    print_figures(dashboard, out, columns);
    fputc('\n', out);
    print_neighbors(dashboard, out, columns);
}

void dashboard_finish(struct dashboard *dashboard)
{
    json_decref(dashboard->status);
    json_decref(dashboard->history);
}
