/* Runs `coopsyncctl record` on every node, and takes each stamp back to true time. */
#include "bench/recording.h"

#include <inttypes.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "rig/query.h"

static struct rig_path trace_file(const struct rig_node *node)
{
    return rig_path("%s.trace", node->log_file.text);
}

void recording_prepare(struct recording *recording, const struct rig *rig, int index)
{
    const struct oscillator_reading clock = oscillator_read(rig->nodes[index]->oscillator);
    recording->origins_ns[index] = clock.realtime_ns - clock.raw_ns;
}

void recording_start(struct recording *recording, const struct rig *rig, int index)
{
    struct rig_node *node = rig->nodes[index];
    const struct rig_path trace = trace_file(node);

    if (!rig_eventually(rig_ask(node, "status"), 30)) {
        rig_die("%s does not answer", node->name);
    }
    recording->pids[index] = child_start(&(struct child_options){
        .argv = (const char *[]){rig_coopsyncctl, "-s", node->control_socket.text, "record", NULL},
        .output = trace.text,
        .errors = node->log_file.text,
    });
}

/* The skew hardly changes between two samples, so a straight line is good to a nanosecond. */
static int64_t true_time(const struct history *history, int node, int64_t raw_ns)
{
    int low = 0;
    int high = history->count - 1;

    while (high - low > 1) {
        const int middle = (low + high) / 2;
        *(history_at(history, middle)[node].raw_ns <= raw_ns ? &low : &high) = middle;
    }
    const struct sample from = history_at(history, low)[node];
    const struct sample to = history_at(history, high)[node];
    return from.true_ns +
           ns_round(ns_between(raw_ns, from.raw_ns) * ns_between(to.true_ns, from.true_ns) /
                    ns_between(to.raw_ns, from.raw_ns));
}

static int find_node(const struct rig *rig, const char *name)
{
    int index = rig->count - 1;
    while (index >= 0 && strcmp(rig->nodes[index]->name, name) != 0) {
        index--;
    }
    return index;
}

/* Both ends of a link record a packet; the receiver's row is the one kept. */
static void copy_row(FILE *out, char *line, const struct recording *recording,
                     const struct rig *rig, const struct history *history, int owner)
{
    const char *fields[4];
    for (int i = 0; i < 4; i++) {
        fields[i] = strsep(&line, ",");
    }
    const int sender = fields[3] ? find_node(rig, fields[0]) : -1;
    if (sender < 0 || find_node(rig, fields[1]) != owner) {
        return;
    }
    const int64_t tx_ns = strtoll(fields[2], NULL, 10);
    const int64_t rx_ns = strtoll(fields[3], NULL, 10);
    const int64_t sent_ns = true_time(history, sender, tx_ns - recording->origins_ns[sender]);
    const int64_t arrived_ns = true_time(history, owner, rx_ns - recording->origins_ns[owner]);

    fprintf(out, "%s,%s,%" PRId64 ",%" PRId64 ",%" PRId64 ",%" PRId64 "\n", fields[0], fields[1],
            tx_ns, rx_ns, sent_ns, arrived_ns - sent_ns);
}

void recording_finish(const struct recording *recording, const struct rig *rig,
                      const struct history *history, const char *path)
{
    FILE *out = rig_create_file(path);

    fputs("sender,receiver,tx_ns,rx_ns,true_tx_ns,true_delay_ns\n", out);
    for (int i = 0; i < rig->count; i++) {
        child_stop(recording->pids[i], SIGTERM);

        char *trace = rig_read(trace_file(rig->nodes[i]).text);
        for (char *rest = trace; rest;) {
            copy_row(out, strsep(&rest, "\n"), recording, rig, history, i);
        }
        free(trace);
    }
    rig_close_file(out);
}
