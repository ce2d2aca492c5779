/* The truth about a run, sampled, and the figures of error that come of it. */
#include "bench/score.h"

#include <stdlib.h>

#include "base/numbers.h"

struct history history_create(int node_count, int seconds)
{
    const size_t instants = (size_t)seconds * SAMPLES_PER_S + 1;
    return (struct history){
        .node_count = node_count,
        .samples = rig_allocate(instants * (size_t)node_count, sizeof(struct sample)),
    };
}

const struct sample *history_at(const struct history *history, int instant)
{
    return &history->samples[(size_t)instant * (size_t)history->node_count];
}

void history_sample(struct history *history, const struct rig *rig)
{
    struct sample *row = &history->samples[(size_t)history->count++ * (size_t)history->node_count];
    const struct oscillator_reading master = oscillator_read(rig->nodes[0]->oscillator);

    for (int i = 0; i < history->node_count; i++) {
        const struct oscillator_reading clock =
            oscillator_read_at(rig->nodes[i]->oscillator, master.true_ns);
        row[i] = (struct sample){clock.true_ns, clock.raw_ns,
                                 ns_between(clock.realtime_ns, master.realtime_ns)};
    }
}

static double rms_at(const struct history *history, int instant)
{
    const struct sample *row = history_at(history, instant);
    double squares = 0;

    for (int i = 1; i < history->node_count; i++) {
        squares += row[i].error_ns * row[i].error_ns;
    }
    return sqrt(squares / (history->node_count - 1));
}

static double rms_across(const struct history *history, const struct topology *topology,
                         int first_scored, bool master_lost)
{
    double squares = 0;
    int count = 0;

    for (int instant = first_scored; instant < history->count; instant++) {
        const struct sample *row = history_at(history, instant);
        for (int i = 0; i < topology->link_count; i++) {
            const struct topology_link link = topology->links[i];
            if (!master_lost || link.near != 0) {
                squares += square(row[link.far].error_ns - row[link.near].error_ns);
                count++;
            }
        }
    }
    return sqrt(squares / count);
}

static int compare_doubles(const void *a, const void *b)
{
    const double left = *(const double *)a;
    const double right = *(const double *)b;
    return (left > right) - (left < right);
}

void history_score(const struct history *history, const struct topology *topology, int first_scored,
                   bool master_lost, double *figures)
{
    double *sizes =
        rig_allocate((size_t)history->count * (size_t)history->node_count, sizeof *sizes);
    size_t count = 0;
    double sum = 0;
    double squares = 0;

    for (int instant = first_scored; instant < history->count; instant++) {
        for (int i = 1; i < history->node_count; i++) {
            const double error_ns = history_at(history, instant)[i].error_ns;
            sum += error_ns;
            squares += error_ns * error_ns;
            sizes[count++] = fabs(error_ns);
        }
    }
    qsort(sizes, count, sizeof *sizes, compare_doubles);
    figures[FIGURE_RMS_NS] = sqrt(squares / (double)count);
    figures[FIGURE_P99_NS] = sizes[count * 99 / 100];
    figures[FIGURE_MEAN_NS] = sum / (double)count;
    figures[FIGURE_ACROSS_NS] = rms_across(history, topology, first_scored, master_lost);
    free(sizes);

    int settled = first_scored;
    while (settled > 0 && rms_at(history, settled - 1) <= SETTLED_NS) {
        settled--;
    }
    figures[FIGURE_SETTLED_S] = settled < first_scored ? (double)settled / SAMPLES_PER_S : INFINITY;
}

void history_write(const struct history *history, const char *path)
{
    FILE *file = rig_create_file(path);

    fputs("time_s,rms_ns", file);
    for (int i = 1; i < history->node_count; i++) {
        fprintf(file, ",node%d_ns", i + 1);
    }
    for (int instant = 0; instant < history->count; instant += SAMPLES_PER_S) {
        fprintf(file, "\n%d,%.0f", instant / SAMPLES_PER_S, rms_at(history, instant));
        for (int i = 1; i < history->node_count; i++) {
            fprintf(file, ",%.0f", history_at(history, instant)[i].error_ns);
        }
    }
    fputc('\n', file);
    rig_close_file(file);
}
