/* JSON for programs, and tables for people. */
#include "sim/solve/report.h"

#include <inttypes.h>
#include <jansson.h>
#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "sim/memory.h"

static bool is_master(const struct model *model, size_t i)
{
    return !model->anchored && model->graph.nodes[i].master;
}

static double link_delay_ns(const struct estimate *estimate, size_t k)
{
    const struct trace_link *link = &estimate->model.trace->links[k];
    const bool known = estimate->known[link->a] && estimate->known[link->b];
    return known ? moments_delay_ns(&estimate->model.moments[k]) : (double)NAN;
}

static int64_t rounded_ns(struct long_phase phase)
{
    return ns_add(phase.whole_ns, ns_round(phase.rest_ns));
}

static json_t *number(double value, bool known)
{
    return known && isfinite(value) ? json_real(value) : json_null();
}

/* Beyond a day, 15 digits no longer hold a fraction; an integer keeps every nanosecond. */
static json_t *phase_json(struct long_phase phase)
{
    const double ns = (double)phase.whole_ns + phase.rest_ns;
    return fabs(ns) < (double)NS_PER_DAY ? json_real(ns) : json_integer(rounded_ns(phase));
}

static json_t *node_json(const struct estimate *estimate, size_t i)
{
    const struct line *line = &estimate->model.lines[i];
    const bool known = estimate->known[i];
    const struct long_phase phase = line_phase(line, estimate->at_ns);
    json_t *node = json_object();
    json_object_set_new(node, "role",
                        json_string(is_master(&estimate->model, i) ? "master" : "agent"));
    json_object_set_new(node, "phase_ns", known ? phase_json(phase) : json_null());
    /* For parsers that read every number into a double. */
    json_object_set_new(node, "phase_exact_ns",
                        known ? json_sprintf("%" PRId64, rounded_ns(phase)) : json_null());
    json_object_set_new(node, "phase_sigma_ns", number(estimate->sigmas[i].phase, known));
    json_object_set_new(node, "skew_ppm", number(line_skew(line) * 1e6, known));
    json_object_set_new(node, "skew_sigma_ppm", number(estimate->sigmas[i].rate * 1e-3, known));
    return node;
}

static json_t *link_json(const struct estimate *estimate, size_t k)
{
    const struct trace *trace = estimate->model.trace;
    const struct trace_link *link = &trace->links[k];
    json_t *object = json_object();
    json_object_set_new(object, "a", json_string(trace->nodes[link->a].name));
    json_object_set_new(object, "b", json_string(trace->nodes[link->b].name));
    json_object_set_new(object, "delay_ns", number(link_delay_ns(estimate, k), true));
    json_object_set_new(object, "jitter_ns", number(estimate->model.jitter_ns[k], true));
    json_object_set_new(object, "noise_ns", number(estimate->model.link_noise_ns[k], true));
    json_object_set_new(object, "packets_ab", json_integer((json_int_t)link->ab.count));
    json_object_set_new(object, "packets_ba", json_integer((json_int_t)link->ba.count));
    json_object_set_new(object, "late_ab", json_integer((json_int_t)link->ab.set_aside));
    json_object_set_new(object, "late_ba", json_integer((json_int_t)link->ba.set_aside));
    return object;
}

static size_t count_packets(const struct trace *trace)
{
    size_t count = 0;
    for (size_t k = 0; k < trace->link_count; k++) {
        count += trace->links[k].ab.count + trace->links[k].ba.count;
    }
    return count;
}

static size_t count_late(const struct trace *trace)
{
    size_t count = 0;
    for (size_t k = 0; k < trace->link_count; k++) {
        count += trace->links[k].ab.set_aside + trace->links[k].ba.set_aside;
    }
    return count;
}

/* The reference time of a restarted clock's first stamp. */
static int64_t restart_ns(const struct model *model, size_t i)
{
    return line_reference_ns(&model->lines[i], model->trace->nodes[i].since_ns);
}

static json_t *restarts_json(const struct model *model)
{
    json_t *restarts = json_array();
    for (size_t i = 0; i < model->trace->node_count; i++) {
        const struct trace_node *node = &model->trace->nodes[i];
        if (node->restart_of != NULL) {
            json_array_append_new(restarts,
                                  json_pack("{s:s, s:s, s:o}", "node", node->restart_of,
                                            "continues_as", node->name, "at_ns",
                                            json_sprintf("%" PRId64, restart_ns(model, i))));
        }
    }
    return restarts;
}

void report_json(const struct estimate *estimate, const char *algorithm)
{
    const struct trace *trace = estimate->model.trace;
    json_t *nodes = json_object();
    for (size_t i = 0; i < trace->node_count; i++) {
        json_object_set_new(nodes, trace->nodes[i].name, node_json(estimate, i));
    }
    json_t *links = json_array();
    for (size_t k = 0; k < trace->link_count; k++) {
        json_array_append_new(links, link_json(estimate, k));
    }
    json_t *root = memory_check(json_object());
    json_object_set_new(root, "algorithm", json_string(algorithm));
    json_object_set_new(root, "reference",
                        json_string(estimate->model.anchored ? "mesh" : "master"));
    json_object_set_new(root, "phases_of", json_string("free-running clocks"));
    json_object_set_new(root, "at_ns", json_sprintf("%" PRId64, estimate->at_ns));
    json_object_set_new(root, "packets", json_integer((json_int_t)count_packets(trace)));
    json_object_set_new(root, "late_packets", json_integer((json_int_t)count_late(trace)));
    json_object_set_new(root, "restarts", restarts_json(&estimate->model));
    json_object_set_new(root, "noise_ns", number(estimate->model.noise_ns, true));
    json_object_set_new(root, "iterations", json_integer((json_int_t)estimate->iterations));
    json_object_set_new(root, "solved_directly", json_boolean(estimate->solved_directly));
    json_object_set_new(root, "converged", json_boolean(estimate->converged));
    json_object_set_new(root, "remaining_phase_ns", number(estimate->remaining.phase, true));
    json_object_set_new(root, "remaining_skew_ppm", number(estimate->remaining.rate * 1e-3, true));
    json_object_set_new(root, "sigmas_are_bounds", json_boolean(estimate->sigmas_are_bounds));
    json_object_set_new(root, "nodes", nodes);
    json_object_set_new(root, "links", links);
    json_dumpf(root, stdout, JSON_INDENT(2) | JSON_REAL_PRECISION(15));
    putchar('\n');
    json_decref(root);
}

/* printf() pads by bytes, which misplaces whatever follows a µ. */
static int columns(const char *text)
{
    int count = 0;
    for (; *text != '\0'; text++) {
        count += (*text & 0xc0) != 0x80;
    }
    return count;
}

/* To the right, or to the left if width is negative. */
static void cell(const char *text, int width)
{
    const int extra = (int)strlen(text) - columns(text);
    printf("%*s", width < 0 ? width - extra : width + extra, text);
}

static void duration_cell(double ns)
{
    cell(isfinite(ns) ? text_duration(ns).text : "-", 12);
}

static void print_node(const struct estimate *estimate, size_t i, int width)
{
    const struct line *line = &estimate->model.lines[i];
    cell(estimate->model.trace->nodes[i].name, -width);
    if (is_master(&estimate->model, i) || !estimate->known[i]) {
        printf("%25s\n", estimate->known[i] ? "master" : "not reached");
        return;
    }
    const int64_t phase_ns = rounded_ns(line_phase(line, estimate->at_ns));
    const uint64_t size_ns = phase_ns < 0 ? -(uint64_t)phase_ns : (uint64_t)phase_ns;
    char seconds[32];
    snprintf(seconds, sizeof seconds, "%c%" PRIu64 ".%09" PRIu64 " s", phase_ns < 0 ? '-' : '+',
             size_ns / NS_PER_S, size_ns % NS_PER_S);
    cell(seconds, 25);
    duration_cell(estimate->sigmas[i].phase);
    printf("%+14.6f ppm%10.2g ppm\n", line_skew(line) * 1e6, estimate->sigmas[i].rate * 1e-3);
}

static void print_summary(const struct estimate *estimate, const char *algorithm)
{
    const struct model *model = &estimate->model;
    printf("packets    %zu, with noise %s; %zu more set aside as late\n",
           count_packets(model->trace), text_duration(model->noise_ns).text,
           count_late(model->trace));
    for (size_t i = 0; i < model->trace->node_count; i++) {
        const struct trace_node *node = &model->trace->nodes[i];
        if (node->restart_of != NULL) {
            printf("restart    %s continues as %s from %" PRId64 " ns\n", node->restart_of,
                   node->name, restart_ns(model, i));
        }
    }
    puts("phases     of the free-running clocks that made the stamps, not of the system clocks");
    printf("reference  %s; phases at %" PRId64 " ns\n",
           model->anchored ? "the mean of all clocks" : "master time", estimate->at_ns);
    printf("algorithm  %s", algorithm);
    if (estimate->iterations > 0) {
        const char *ending = estimate->solved_directly ? "solved directly" : "converged";
        printf(", %s after %zu iteration%s", estimate->converged ? ending : "not converged",
               estimate->iterations, estimate->iterations == 1 ? "" : "s");
    }
    if (!estimate->converged) {
        printf(": within %s and %.2g ppm of the exact solution",
               text_duration(estimate->remaining.phase).text, estimate->remaining.rate * 1e-3);
    }
    puts(estimate->sigmas_are_bounds ? "\nsigmas     upper bounds\n" : "\n");
}

void report_table(const struct estimate *estimate, const char *algorithm)
{
    const struct trace *trace = estimate->model.trace;
    int width = columns("NODE");
    for (size_t i = 0; i < trace->node_count; i++) {
        width = columns(trace->nodes[i].name) > width ? columns(trace->nodes[i].name) : width;
    }
    print_summary(estimate, algorithm);
    printf("%-*s%25s%12s%18s%14s\n", width, "NODE", "PHASE", "SIGMA", "SKEW", "SIGMA");
    for (size_t i = 0; i < trace->node_count; i++) {
        print_node(estimate, i, width);
    }
    printf("\n%-*s%-*s%12s%12s%12s%10s%10s%10s\n", width + 2, "A", width, "B", "DELAY", "JITTER",
           "NOISE", "A TO B", "B TO A", "LATE");
    for (size_t k = 0; k < trace->link_count; k++) {
        const struct trace_link *link = &trace->links[k];
        cell(trace->nodes[link->a].name, -width - 2);
        cell(trace->nodes[link->b].name, -width);
        duration_cell(link_delay_ns(estimate, k));
        duration_cell(estimate->model.jitter_ns[k]);
        duration_cell(estimate->model.link_noise_ns[k]);
        printf("%10zu%10zu%10zu\n", link->ab.count, link->ba.count,
               link->ab.set_aside + link->ba.set_aside);
    }
}
