#include "ctl/mesh/view.h"

#include <math.h>
#include <string.h>

#include "base/text.h"
#include "ctl/common/display.h"
#include "ctl/common/fields.h"

/* More reasons than this would push the table off the screen; --json has them all. */
enum {
    MAX_REASONS = 8
};

struct attention_text attention_join(const json_t *node, const char *separator)
{
    struct attention_text joined = {""};
    const json_t *words = field(node, "attention");
    for (size_t i = 0; i < json_array_size(words); i++) {
        const char *word = json_string_value(json_array_get(words, i));
        const size_t used = strlen(joined.text);
        snprintf(joined.text + used, sizeof joined.text - used, "%s%s", i > 0 ? separator : "",
                 word && text_is_printable(word) ? word : "?");
    }
    return joined;
}

double mesh_error_ns(const json_t *node)
{
    const json_t *words = field(node, "attention");
    for (size_t i = 0; i < json_array_size(words); i++) {
        const char *word = json_string_value(json_array_get(words, i));
        if (word && (strcmp(word, "refusing") == 0 || strcmp(word, "other-reference") == 0)) {
            return NAN;
        }
    }
    return clock_error_ns(node);
}

static void print_summary(FILE *out, const json_t *nodes, bool partial)
{
    const size_t count = json_array_size(nodes);
    size_t ailing = 0, known = 0;
    double worst_ns = 0;
    for (size_t i = 0; i < count; i++) {
        const json_t *node = json_array_get(nodes, i);
        ailing += json_array_size(field(node, "attention")) > 0;
        known += isfinite(mesh_error_ns(node)) ? 1 : 0;
        worst_ns = fmax(worst_ns, mesh_error_ns(node));
    }
    fprintf(out, "%s%zu node%s", partial ? "This list is partial: at least " : "", count,
            count == 1 ? "" : "s");
    if (ailing > 0) {
        fprintf(out, ", of which %zu need%s attention", ailing, ailing == 1 ? "s" : "");
    }
    if (known == count && !partial) {
        fprintf(out, ". Every system clock is within %s of the reference",
                show_duration(worst_ns).text);
    } else if (known > 0) {
        fprintf(out, ". %zu system clock%s known to be within %s of the reference", known,
                known == 1 ? " is" : "s are", show_duration(worst_ns).text);
    }
    fputs(".\n", out);
}

static const char *or_dash(const char *text)
{
    return *text != '\0' ? text : "-";
}

static void add_node(struct table *table, const json_t *node)
{
    const json_t *steering = field(node, "steering");
    /* Only release 0.1.0 does not tell its neighbours whether it steers. */
    const bool older = !json_is_boolean(steering);
    table_add(table, field_text(node, "name"));
    table_add(table, field_text(node, "state"));
    table_add(table, field_text(node, "role"));
    table_add(table, show_count(field_number(node, "hops")).text);
    table_add(table, show_offset(field_number(node, "phase_ns")).text);
    table_add(table, show_duration(field_number(node, "error_bound_ns")).text);
    table_add(table, older ? "-" : json_is_true(steering) ? "yes" : "no");
    table_add(table, or_dash(field_text(node, "timestamping")));
    table_add(table, older ? "older" : or_dash(field_text(node, "version")));
    table_add(table, show_duration(field_number(node, "silent_s") * 1e9).text);
    table_add(table, attention_join(node, ", ").text);
}

static void print_notes(FILE *out, const json_t *nodes)
{
    size_t reasons = 0;
    bool any_lost = false;
    for (size_t i = 0; i < json_array_size(nodes); i++) {
        const json_t *node = json_array_get(nodes, i);
        any_lost = any_lost || field_is(node, "state", "lost");
        if (!field_is(node, "reason", "") && reasons++ < MAX_REASONS) {
            fprintf(out, "! %s: %s\n", field_text(node, "name"), field_text(node, "reason"));
        }
    }
    if (reasons > MAX_REASONS) {
        fprintf(out, "! %zu more give a reason; --json shows them\n", reasons - MAX_REASONS);
    }
    if (any_lost) {
        fputs("A lost node stays listed until it returns, or 'sudo coopsyncctl dismiss NAME'.\n",
              out);
    }
}

void view_mesh(FILE *out, const json_t *mesh)
{
    static const char *const headings[] = {"NAME",    "STATE", "ROLE",     "HOPS",
                                           "CLOCK",   "BOUND", "STEERS",   "STAMPS",
                                           "RELEASE", "HEARD", "ATTENTION"};
    const json_t *nodes = field(mesh, "nodes");
    print_summary(out, nodes, field_flag(mesh, "partial"));
    struct table table = {.alignment = "lllrrrlllrl"};
    for (size_t i = 0; i < sizeof headings / sizeof headings[0]; i++) {
        table_add(&table, headings[i]);
    }
    for (size_t i = 0; i < json_array_size(nodes); i++) {
        add_node(&table, json_array_get(nodes, i));
    }
    table_print(&table, out);
    print_notes(out, nodes);
}
