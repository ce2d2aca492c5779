/* The status in Prometheus's text format, in base units. A value that is unknown has no sample. */
#include <math.h>
#include <string.h>

#include "ctl/common/fields.h"
#include "ctl/common/prometheus.h"
#include "ctl/status/views.h"

static const struct metric node_metrics[] = {
    {"phase_seconds", "phase_ns", 1e-9, "The system clock minus network time."},
    {"phase_sigma_seconds", "phase_sigma_ns", 1e-9, "Standard deviation of the phase."},
    {"error_bound_seconds", "error_bound_ns", 1e-9, "The most that network time can be wrong by."},
    {"skew_ratio", "skew_ppm", 1e-6, "The oscillator's rate against network time, less one."},
    {"skew_sigma_ratio", "skew_sigma_ppm", 1e-6, "Standard deviation of the skew."},
    {"reference_hops", "reference.hops", 1, "Links between this node and the reference."},
    {"reference_error_seconds", "reference.error_ns", 1e-9, "The master's own error against UTC."},
    {"refused_offset_seconds", "refusal.offset_ns", 1e-9,
     "A time that is refused, minus the system clock."},
    {"holdover_seconds", "holdover_s", 1, "Time since the reference was lost."},
    {"slew_left_seconds", "clock.slew_left_s", 1, "Time until the phase is slewed away."},
    {"steering", "clock.steering", 1, "Whether the daemon steers the system clock."},
    {"rival", "clock.rival", 1, "Whether another program changed the steered clock lately."},
};

static const struct metric master_metrics[] = {
    {"master_offset_seconds", "offset_ns", 1e-9, "The master's clock minus network time."},
    {"master_utc", "utc", 1, "Whether the master's kernel says that it is synchronized."},
    {"master_outvoted", "outvoted", 1, "Whether the master is set aside."},
};

static const struct metric neighbor_metrics[] = {
    {"neighbor_delay_seconds", "delay_ns", 1e-9, "The link's least one-way delay."},
    {"neighbor_jitter_seconds", "jitter_ns", 1e-9, "Standard deviation of the link's delay."},
    {"neighbor_offset_seconds", "offset_ns", 1e-9,
     "The neighbour's network time minus this node's."},
    {"neighbor_phase_seconds", "phase_ns", 1e-9,
     "The neighbour's system clock minus its network time."},
    {"neighbor_silent_seconds", "silent_s", 1, "Time since the neighbour was last heard."},
    {"neighbor_sent_packets_total", "sent", 1, "Packets sent to the neighbour."},
    {"neighbor_received_packets_total", "received", 1, "Packets accepted from the neighbour."},
};

#define COUNT(array) (sizeof(array) / sizeof(array)[0])

static void print_node(FILE *out, const json_t *status)
{
    prometheus_heading(out, "info", "The node's identity.");
    prometheus_sample(out, "info", status,
                      (const char *[]){"name", "role", "algorithm", "version", "clock.mode", NULL},
                      1);
    prometheus_heading(out, "reference_info", "What the node follows.");
    prometheus_sample(out, "reference_info", status,
                      (const char *[]){"reference.kind", "reference.name", NULL}, 1);

    static const char *const states[] = {"unsynchronized", "synchronized", "holdover"};
    prometheus_heading(out, "state", "1 for the state that the node is in.");
    for (size_t i = 0; i < COUNT(states); i++) {
        fprintf(out, "coopsync_state{state=\"%s\"} %d\n", states[i],
                field_is(status, "state", states[i]));
    }
    for (size_t i = 0; i < COUNT(node_metrics); i++) {
        const double value = prometheus_value(status, &node_metrics[i]);
        if (isfinite(value)) {
            prometheus_heading(out, node_metrics[i].name, node_metrics[i].help);
            prometheus_sample(out, node_metrics[i].name, status, (const char *[]){NULL}, value);
        }
    }
}

static void print_counters(FILE *out, json_t *counters)
{
    prometheus_heading(out, "events_total",
                       "Packets, drops, resets and steps since the start, by kind.");
    const char *kind;
    const json_t *count;
    json_object_foreach(counters, kind, count)
    {
        if (kind[strspn(kind, "abcdefghijklmnopqrstuvwxyz_")] == '\0') {
            fprintf(out, "coopsync_events_total{kind=\"%s\"} %.0f\n", kind,
                    json_number_value(count));
        }
    }
}

void view_metrics(FILE *out, const json_t *status)
{
    print_node(out, status);
    print_counters(out, json_object_get(status, "counters"));
    for (size_t i = 0; i < COUNT(master_metrics); i++) {
        prometheus_family(out, &master_metrics[i], field(status, "masters"),
                          (const char *[]){"name", NULL});
    }
    const json_t *neighbors = field(status, "neighbors");
    const struct metric info = {.name = "neighbor_info",
                                .help = "Each neighbour's state and stamps."};
    prometheus_family(out, &info, neighbors,
                      (const char *[]){"name", "address", "state", "timestamping", NULL});
    for (size_t i = 0; i < COUNT(neighbor_metrics); i++) {
        prometheus_family(out, &neighbor_metrics[i], neighbors,
                          (const char *[]){"name", "address", NULL});
    }
}
