/* The demo's table. */
#include "demo/view.h"

#include <string.h>

#include "base/text.h"
#include "rig/query.h"

static const struct rig_node *find_reference(struct rig *rig)
{
    struct rig_node *first = rig->nodes[0];

    if (strcmp(first->role, "master") != 0) {
        const char *anchor = rig_text(rig_ask(first, "status"), "reference.name");
        for (int i = 0; i < rig->count; i++) {
            if (strcmp(rig->nodes[i]->name, anchor) == 0) {
                return rig->nodes[i];
            }
        }
    }
    return first;
}

static struct row take_row(struct rig_node *node, const struct rig_node *reference)
{
    json_t *status = node->pid ? rig_ask(node, "status") : NULL;
    const struct oscillator_reading clock = oscillator_read(node->oscillator);
    const double network_ppm = oscillator_read(reference->oscillator).rate_ppm;
    struct row row = {
        .node = node,
        .hops = rig_number(status, "reference.hops"),
        .phase_ns = rig_number(status, "phase_ns"),
        .phase_sigma_ns = rig_number(status, "phase_sigma_ns"),
        .error_bound_ns = rig_number(status, "error_bound_ns"),
        .skew_ppm = rig_number(status, "skew_ppm"),
        .true_phase_ns = rig_error_ns(node, reference),
        .true_skew_ppm = (clock.skew_ppm - network_ppm) / (1 + network_ppm / 1e6),
        .steps = (int)clock.steps,
    };
    const char *absent = node->pid ? "starting" : "dead";
    snprintf(row.state, sizeof row.state, "%s", status ? rig_text(status, "state") : absent);
    return row;
}

void view_take(struct view *view, struct rig *rig, double elapsed_s)
{
    view->elapsed_s = elapsed_s;
    view->reference = find_reference(rig);
    view->count = rig->count;
    for (int i = 0; i < rig->count; i++) {
        view->rows[i] = take_row(rig->nodes[i], view->reference);
    }
    view->spread_ns = rig_spread_ns(rig);
}

static void print_duration(double ns)
{
    const struct duration_text duration = text_duration(ns);
    const char *text = isnan(ns) ? "-" : duration.text;

    /* printf pads by bytes, and the micro sign has two. */
    printf(strstr(text, "µ") ? " %9s" : " %8s", text);
}

static void print_number(int width, int decimals, double value)
{
    if (isnan(value)) {
        printf(" %*s", width, "-");
    } else {
        /* What rounds to zero has no sign. */
        printf(" %*.*f", width, decimals, fabs(value) < 0.5 * pow(10, -decimals) ? 0 : value);
    }
}

int view_print(const struct view *view, int most_rows)
{
    const int shown = view->count <= most_rows ? view->count : most_rows - 1;

    printf("%-3.0f s %25s%-27s%s\n", view->elapsed_s, "", "------ clock error -------",
           "--- skew, ppm ---");
    printf("%-7s %-14s %4s %2s %8s %8s %8s %8s %8s\n", "node", "state", "hops", "", "estimate",
           "sigma", "true", "estimate", "true");
    for (int i = 0; i < shown; i++) {
        const struct row *row = &view->rows[i];
        printf("%-7s %-14s", row->node->name, row->state);
        print_number(4, 0, row->hops);
        printf(" %2s", row->node->algorithm);
        print_duration(row->phase_ns);
        print_duration(row->phase_sigma_ns);
        print_duration(row->true_phase_ns);
        print_number(8, 3, row->skew_ppm);
        print_number(8, 3, row->true_skew_ppm);
        putchar('\n');
    }
    if (shown < view->count) {
        printf("and %d more\n", view->count - shown);
    }
    putchar('\n');
    return shown + (shown < view->count) + 3;
}
