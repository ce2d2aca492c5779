/* The benchmark's tables, as CSV and Markdown. */
#include "bench/report.h"

#include <stdlib.h>

struct column {
    const char *csv_name;
    const char *heading;
    double scale; /* from the figure's unit to the heading's */
    int decimals;
    bool with_spread;
};

static const struct column columns[FIGURE_COUNT] = {
    [FIGURE_RMS_NS] = {"rms_ns", "RMS, µs", 1e-3, 3, true},
    [FIGURE_P99_NS] = {"p99_ns", "p99, µs", 1e-3, 2, true},
    [FIGURE_MEAN_NS] = {"mean_ns", "mean, µs", 1e-3, 3, false},
    [FIGURE_ACROSS_NS] = {"across_links_ns", "across links, µs", 1e-3, 3, false},
    [FIGURE_SETTLED_S] = {"settled_s", "settled, s", 1, 1, true},
    [FIGURE_STEPS] = {"most_steps", "steps", 1, 1, false},
    [FIGURE_PACKETS] = {"packets_per_s", "packets/s", 1, 2, false},
    [FIGURE_BYTES] = {"bytes_per_s", "bytes/s", 1, 0, false},
    [FIGURE_CPU_US] = {"cpu_us_per_s", "CPU, µs/s", 1, 0, true},
    [FIGURE_MOST_CPU_US] = {"most_cpu_us_per_s", "busiest, µs/s", 1, 0, false},
    [FIGURE_PRIVATE_KB] = {"private_kb", "memory, kB", 1, 0, true},
    [FIGURE_GROWTH_KB] = {"growth_kb", "growth, kB", 1, 0, false},
    [FIGURE_GROWTH_FDS] = {"growth_descriptors", "growth, descriptors", 1, 0, false},
};

void report_trials(const struct trial *trials, int count, const struct run_settings *settings)
{
    FILE *file = rig_create_file(rig_path("%s/results.csv", settings->folder).text);

    fputs("case,contender,repeat", file);
    for (int i = 0; i < FIGURE_COUNT; i++) {
        fprintf(file, ",%s", columns[i].csv_name);
    }
    for (const struct trial *trial = trials; trial < trials + count; trial++) {
        if (trial->succeeded) {
            fprintf(file, "\n%s,%s,%d", trial->bench_case->name, trial->contender->name,
                    trial->repeat + 1);
            for (int i = 0; i < FIGURE_COUNT; i++) {
                fprintf(file, ",%.6g", trial->figures[i]);
            }
        }
    }
    fputc('\n', file);
    rig_close_file(file);
}

static void print_cell(FILE *file, const struct entry *entry, int figure)
{
    const struct column *column = &columns[figure];
    const struct spread *spread = &entry->figures[figure];

    if (isinf(spread->mean)) {
        fputs(" not settled |", file);
        return;
    }
    fprintf(file, " %.*f", column->decimals, spread->mean * column->scale);
    if (column->with_spread && entry->repeats > 1) {
        fprintf(file, " (%.*f–%.*f)", column->decimals, spread->least * column->scale,
                column->decimals, spread->most * column->scale);
    }
    fputs(" |", file);
}

static void print_table(FILE *file, const struct summary *summary, int first, int end, bool all)
{
    fputs("\n| case | contender |", file);
    for (int i = first; i < end; i++) {
        fprintf(file, " %s |", columns[i].heading);
    }
    fputs("\n|---|---|", file);
    for (int i = first; i < end; i++) {
        fputs("--:|", file);
    }
    fputc('\n', file);

    for (int row = 0; row < summary->count; row++) {
        const struct entry *entry = &summary->entries[row];
        const struct trial *trial = entry->first;
        const enum family family = trial->contender->family;

        if (all || family == FAMILY_COOPSYNC ||
            entry == summary_pick(summary, trial->bench_case, family, FIGURE_RMS_NS)) {
            fprintf(file, "| %s | %s |", trial->bench_case->name, trial->contender->name);
            for (int i = first; i < end; i++) {
                print_cell(file, entry, i);
            }
            fputc('\n', file);
        }
    }
}

static void print_ratio(FILE *file, const struct entry *ours, const struct entry *theirs,
                        enum figure figure)
{
    const double ratio = theirs ? ours->figures[figure].mean / theirs->figures[figure].mean : NAN;
    fprintf(file, isfinite(ratio) && ratio > 0 ? " %.2f |" : " – |", ratio);
}

static void print_ratios(FILE *file, const struct summary *summary, enum family family,
                         const char *title)
{
    static const enum figure figures[] = {FIGURE_RMS_NS,    FIGURE_P99_NS, FIGURE_ACROSS_NS,
                                          FIGURE_SETTLED_S, FIGURE_CPU_US, FIGURE_PRIVATE_KB};
    int rows = 0;

    for (const struct bench_case *each = bench_cases; each->name; each++) {
        const struct entry *ours = summary_pick(summary, each, FAMILY_COOPSYNC, FIGURE_RMS_NS);
        if (!ours || !summary_pick(summary, each, family, FIGURE_RMS_NS)) {
            continue;
        }
        if (rows++ == 0) {
            fprintf(file,
                    "\ncoopsync over %s:\n\n"
                    "| case | RMS | p99 | across links | settling | CPU | memory |\n"
                    "|---|--:|--:|--:|--:|--:|--:|\n",
                    title);
        }
        fprintf(file, "| %s |", each->name);
        for (size_t i = 0; i < sizeof figures / sizeof *figures; i++) {
            print_ratio(file, ours, summary_pick(summary, each, family, figures[i]), figures[i]);
        }
        fputc('\n', file);
    }
}

/* Names each case whose scoring began at another time than the first case's. */
static void print_warm_ups(FILE *file, const struct summary *summary,
                           const struct run_settings *settings)
{
    const int first_s = trial_warm_up_s(summary->entries[0].first, settings);

    fprintf(file, "scored after the first %d s", first_s);
    for (int i = 1; i < summary->count; i++) {
        const struct trial *trial = summary->entries[i].first;
        const int warm_up_s = trial_warm_up_s(trial, settings);
        if (summary_starts_case(summary, i) && warm_up_s != first_s) {
            fprintf(file, "; %s after %d s", trial->bench_case->name, warm_up_s);
        }
    }
}

static void print_report(FILE *file, const struct summary *summary,
                         const struct run_settings *settings, bool all)
{
    fprintf(file, "%d × %d s from seed %d, ", settings->repeats, settings->seconds, settings->seed);
    print_warm_ups(file, summary, settings);
    fprintf(file, ".%s\n", settings->repeats > 1 ? " Means, with the range over the repeats." : "");
    print_table(file, summary, FIGURE_RMS_NS, FIGURE_PACKETS, all);
    print_table(file, summary, FIGURE_PACKETS, FIGURE_COUNT, all);
    print_ratios(file, summary, FAMILY_CHRONY, "chrony's best configuration for each figure");
    print_ratios(file, summary, FAMILY_RELEASE, "its last release");
}

void report_tables(const struct summary *summary, const struct run_settings *settings)
{
    for (int all = 0; all <= 1; all++) {
        FILE *file =
            rig_create_file(rig_path("%s/%s.md", settings->folder, all ? "all" : "summary").text);
        print_report(file, summary, settings, all);
        rig_close_file(file);
    }
    print_report(stdout, summary, settings, false);
}
