#include "ctl/mesh/log.h"

#include <inttypes.h>
#include <math.h>

#include "ctl/common/csv.h"
#include "ctl/common/display.h"
#include "ctl/common/fields.h"
#include "ctl/mesh/view.h"

/* A node's fields, between the two columns of time and the two that are worked out here. */
static const char *const columns[] = {
    "name",           "id",       "state",        "role",
    "reference",      "hops",     "phase_ns",     "phase_sigma_ns",
    "error_bound_ns", "steering", "timestamping", "version",
    "silent_s",       NULL};

static void write_header(FILE *out)
{
    fputs("time,time_ns", out);
    for (const char *const *column = columns; *column; column++) {
        fprintf(out, ",%s", *column);
    }
    fputs(",max_error_ns,attention\n", out);
}

static void write_number(FILE *out, double number)
{
    fputc(',', out);
    if (isfinite(number)) {
        fprintf(out, "%.15g", number);
    }
}

static void write_text(FILE *out, const char *text)
{
    fprintf(out, ",%s", csv_cell(text).text);
}

static void write_row(FILE *out, int64_t time_ns, const json_t *node)
{
    const struct shown date = show_instant(time_ns);
    fprintf(out, "%.10sT%.12sZ,%" PRId64, date.text, date.text + 11, time_ns);
    for (const char *const *column = columns; *column; column++) {
        const json_t *value = field(node, *column);
        if (json_is_string(value)) {
            write_text(out, field_text(node, *column));
        } else {
            write_number(out, json_is_boolean(value) ? json_is_true(value)
                                                     : field_number(node, *column));
        }
    }
    write_number(out, ceil(mesh_error_ns(node)));
    write_text(out, attention_join(node, " ").text);
    fputc('\n', out);
}

void mesh_log_write(struct mesh_log *log, FILE *out, const json_t *mesh)
{
    if (log->surveys++ == 0) {
        write_header(out);
    }
    int64_t time_ns;
    if (!field_instant(mesh, "time_ns", &time_ns)) {
        field_instant(mesh, "system_time_ns", &time_ns);
    }
    const json_t *nodes = field(mesh, "nodes");
    for (size_t i = 0; i < json_array_size(nodes); i++) {
        const json_t *node = json_array_get(nodes, i);
        write_row(out, time_ns, node);
        const double error_ns = mesh_error_ns(node);
        log->rows++;
        log->unknown_rows += isfinite(error_ns) ? 0 : 1;
        if (error_ns >= log->worst_ns) {
            log->worst_ns = error_ns;
            snprintf(log->worst_name, sizeof log->worst_name, "%s", field_text(node, "name"));
        }
    }
}

void mesh_log_summarize(const struct mesh_log *log, FILE *out)
{
    fprintf(out, "Logged %zu row%s from %zu survey%s.", log->rows, log->rows == 1 ? "" : "s",
            log->surveys, log->surveys == 1 ? "" : "s");
    if (log->unknown_rows > 0) {
        fprintf(out, " In %zu of the rows the error was not known.", log->unknown_rows);
    }
    if (log->unknown_rows < log->rows) {
        fprintf(out, " The greatest possible error%s was %s, on %s.",
                log->unknown_rows > 0 ? " in the others" : "", show_duration(log->worst_ns).text,
                log->worst_name);
    }
    fputc('\n', out);
}
