#include "sim/run/recording.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/args.h"
#include "sim/memory.h"
#include "sim/quantile.h"
#include "sim/run/delay.h"
#include "sim/trace/delays.h"
#include "sim/trace/jumps.h"
#include "sim/trace/reader.h"

static const double largest_ppm = 1e4;
/* A gap of over this many usual steps is cut out, or one delay would be held all through it. */
static const double longest_pause = 10;
/* A link's floor is the delay that this share of packets beat, which leaves out strays. */
static const double quickest_share = 0.02;
/* A trace needs this many packets each way, or fitting its clocks would swallow the noise. */
static const size_t fewest_packets = 5;

static const struct table_layout delays_layout = {
    {"t_s", "forward_ns", "backward_ns"},
    3,
    "recorded delays start with the line t_s,forward_ns,backward_ns, or are a trace"};
static const struct table_layout crystal_layout = {
    {"t_s", "ppm"}, 2, "a recorded crystal starts with the line t_s,ppm"};

static double delay_quantile_ns(const struct series *series, double share)
{
    double *values = memory_array(series->count, sizeof *values);
    for (size_t i = 0; i < series->count; i++) {
        values[i] = series->points[i].value;
    }
    const double delay_ns = quantile(values, series->count, share);
    free(values);
    return delay_ns;
}

static double usual_step(const struct series *series)
{
    double *steps = memory_array(series->count, sizeof *steps);
    for (size_t i = 1; i < series->count; i++) {
        steps[i - 1] = series->points[i].at - series->points[i - 1].at;
    }
    const double step = quantile(steps, series->count - 1, 0.5);
    free(steps);
    return step;
}

/* Takes over the two series, moves them to start at 0, and cuts out the gaps that they share. */
static void add_link(struct recording *recording, const struct series ways[2])
{
    const double step = fmax(usual_step(&ways[0]), usual_step(&ways[1]));
    double before = fmin(ways[0].points[0].at, ways[1].points[0].at);
    double removed = before;
    size_t next[2] = {0, 0};
    while (next[0] < ways[0].count || next[1] < ways[1].count) {
        const size_t way =
            next[0] == ways[0].count ||
            (next[1] < ways[1].count && ways[1].points[next[1]].at < ways[0].points[next[0]].at);
        struct point *point = &ways[way].points[next[way]++];
        if (point->at - before > longest_pause * step) {
            removed += point->at - before - step;
        }
        before = point->at;
        point->at -= removed;
    }
    recording->links = memory_grow(recording->links, recording->count, sizeof *recording->links);
    recording->links[recording->count++] =
        (struct recorded_link){{ways[0], ways[1]}, before - removed + step};
}

/* Appends a stretch's delays. Its clocks' offset is unknown, so both floors are made the same. */
static void add_stretch(struct series ways[2], const struct trace_link *stretch, double *end)
{
    const struct offset_readings readings = readings_of_link(stretch);
    double *delays_ns = delays_fit(readings);
    struct series own[2] = {0};
    for (size_t i = 0; i < readings.count; i++) {
        series_add(&own[readings.items[i].way], *end + readings.items[i].at_s, delays_ns[i]);
    }
    const double length = readings.items[readings.count - 1].at_s;
    *end += length + length / (double)readings.count;
    const double lead_ns =
        (delay_quantile_ns(&own[0], quickest_share) - delay_quantile_ns(&own[1], quickest_share)) /
        2;
    for (size_t way = 0; way < 2; way++) {
        for (size_t i = 0; i < own[way].count; i++) {
            series_add(&ways[way], own[way].points[i].at,
                       own[way].points[i].value + (way == WAY_FORWARD ? -lead_ns : lead_ns));
        }
        series_finish(&own[way]);
    }
    free(delays_ns);
    free(readings.items);
}

/* Takes over the link's packets. Returns 0, or -EINVAL after a message. */
static int add_traced_link(struct recording *recording, const struct trace *trace,
                           struct trace_link link)
{
    const struct trace_node *a = &trace->nodes[link.a];
    const struct trace_node *b = &trace->nodes[link.b];
    struct link_list stretches = {0};
    jumps_split(link, &stretches);
    struct series ways[2] = {0};
    double end = 0;
    for (size_t k = 0; k < stretches.count; k++) {
        add_stretch(ways, &stretches.links[k], &end);
        trace_link_finish(&stretches.links[k]);
    }
    free(stretches.links);
    const bool too_short = ways[0].count < fewest_packets || ways[1].count < fewest_packets;
    const double usual_ns = delay_quantile_ns(&ways[0], 0.5) + delay_quantile_ns(&ways[1], 0.5);
    const bool possible =
        usual_ns >= 0 &&
        delay_quantile_ns(&ways[0], 1) + delay_quantile_ns(&ways[1], 1) <= DELAY_LONGEST_S * 1e9;
    if (possible && !too_short) {
        add_link(recording, ways);
        return 0;
    }
    series_finish(&ways[0]);
    series_finish(&ways[1]);
    if (usual_ns >= 0 && too_short) {
        args_error("warning: %s:%zu: the link between %s and %s has too few packets to replay, and "
                   "is left out",
                   b->file, b->line, a->name, b->name);
        return 0;
    }
    args_error("%s:%zu: the delay between %s and %s is %s", b->file, b->line, a->name, b->name,
               usual_ns < 0 ? "negative; " TRACE_NEGATIVE_DELAY
                            : "too long; are the stamps in nanoseconds?");
    return -EINVAL;
}

static int read_trace(struct recording *recording, struct table *table)
{
    struct trace_builder builder = {0};
    int error = trace_read_rows(&builder, table, false);
    struct trace trace = error == 0 ? trace_build(&builder) : (struct trace){0};
    for (size_t k = 0; k < trace.link_count && error == 0; k++) {
        error = add_traced_link(recording, &trace, trace.links[k]);
        trace.links[k] = (struct trace_link){0};
    }
    if (error == 0 && recording->count == 0) {
        args_error("%s:%zu: the trace holds no link with %zu packets each way", table->name,
                   table->row.line, fewest_packets);
        error = -EINVAL;
    }
    trace_finish(&trace);
    trace_builder_finish(&builder);
    return error;
}

static int read_delays(void *recording, struct table *table)
{
    if (table->layout == &trace_layout) {
        return read_trace(recording, table);
    }
    struct series ways[2];
    const int error = series_read(ways, table, 0, DELAY_LONGEST_S * 1e9);
    if (error == 0) {
        add_link(recording, ways);
    } else {
        series_finish(&ways[0]);
        series_finish(&ways[1]);
    }
    return error;
}

static int read_crystal(void *crystal, struct table *table)
{
    return series_read(crystal, table, -largest_ppm, largest_ppm);
}

static int load(const char *path, const struct table_layout *const *layouts,
                int (*read_rows)(void *, struct table *), void *result)
{
    FILE *file = fopen(path, "re");
    if (file == NULL) {
        const int error = errno;
        args_error("cannot open %s: %s", path, strerror(error));
        return -error;
    }
    struct table table;
    int error = table_open(&table, file, path, layouts);
    if (error == 0) {
        error = read_rows(result, &table);
    }
    table_close(&table);
    fclose(file);
    return error;
}

int recording_load(struct recording *recording, const char *path)
{
    static const struct table_layout *const layouts[] = {&delays_layout, &trace_layout, NULL};
    return load(path, layouts, read_delays, recording);
}

int crystal_load(struct series *crystal, const char *path)
{
    static const struct table_layout *const layouts[] = {&crystal_layout, NULL};
    return load(path, layouts, read_crystal, crystal);
}

void recording_finish(struct recording *recording)
{
    for (size_t i = 0; i < recording->count; i++) {
        series_finish(&recording->links[i].ways[0]);
        series_finish(&recording->links[i].ways[1]);
    }
    free(recording->links);
    *recording = (struct recording){0};
}

double recording_delay(const struct recorded_link *link, enum way way, double at, double place)
{
    return 1e-9 *
           series_find(&link->ways[way], fmod(at + place * link->length, link->length))->value;
}

double recording_scatter(const struct recording *recording)
{
    double scatter = 0;
    for (size_t i = 0; i < recording->count; i++) {
        const struct series *ways = recording->links[i].ways;
        const double quickest_ns = fmin(delay_quantile_ns(&ways[0], quickest_share),
                                        delay_quantile_ns(&ways[1], quickest_share));
        const double middle_ns =
            fmax(delay_quantile_ns(&ways[0], 0.5), delay_quantile_ns(&ways[1], 0.5));
        scatter = fmax(scatter, (middle_ns - quickest_ns) * 1e-9);
    }
    return scatter;
}

double crystal_ppm(const struct series *crystal, double at, double place)
{
    const struct point *last = &crystal->points[crystal->count - 1];
    const double length = last->at - crystal->points[0].at;
    const double time = last->at - fabs(fmod(at + 2 * place * length, 2 * length) - length);
    const struct point *point = series_find(crystal, time);
    if (point == last) {
        return point->value;
    }
    return point->value +
           (point[1].value - point->value) * (time - point->at) / (point[1].at - point->at);
}
