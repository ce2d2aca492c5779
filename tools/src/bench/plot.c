/* The benchmark's plots, drawn by gnuplot. */
#include "bench/report.h"

#include <unistd.h>

static const char *const colors[FAMILY_COUNT] = {
    [FAMILY_COOPSYNC] = "#0072b2", [FAMILY_RELEASE] = "#56b4e9", [FAMILY_CHRONY] = "#e69f00",
    [FAMILY_PTP4L] = "#009e73",    [FAMILY_NTPD_RS] = "#cc79a7",
};

/* Points, since bars on a logarithmic axis have no meaningful length. */
static void plot_rms(FILE *script, const struct summary *summary, int case_count)
{
    fputs("$rms << END\n", script);
    for (int i = 0; i < summary->count; i++) {
        const struct bench_case *each = summary->entries[i].first->bench_case;
        if (!summary_starts_case(summary, i)) {
            continue;
        }
        fputs(each->name, script);
        for (int family = FAMILY_COOPSYNC; family < FAMILY_COUNT; family++) {
            const struct entry *entry = summary_pick(summary, each, family, FIGURE_RMS_NS);
            const struct spread rms =
                entry ? entry->figures[FIGURE_RMS_NS] : (struct spread){NAN, NAN, NAN};
            fprintf(script, " %g %g %g", rms.mean / 1e3, rms.least / 1e3, rms.most / 1e3);
        }
        fputc('\n', script);
    }
    fprintf(script,
            "END\nset terminal pngcairo size 1100,420 noenhanced font ',11'\nset output 'rms.png'\n"
            "set title 'True error against the master: mean and range of the repeats'\n"
            "set logscale y\nset grid ytics mytics\nset ylabel 'RMS error, µs'\n"
            "set key below\nset xrange [-0.5:%d.5]\nplot $rms using 0:(NaN):xtic(1) notitle",
            case_count - 1);
    for (int family = FAMILY_COOPSYNC; family < FAMILY_COUNT; family++) {
        const int column = 2 + 3 * family;
        fprintf(script,
                ", $rms using ($0%+.2f):%d:%d:%d with yerrorbars pt %d ps 1.5 lw 2 lc '%s' "
                "title '%s%s'",
                0.12 * (family - (FAMILY_COUNT - 1) / 2.0), column, column + 1, column + 2,
                5 + 2 * family, colors[family], family_name(family),
                family == FAMILY_CHRONY || family == FAMILY_PTP4L ? ", best" : "");
    }
    fputs("\nreset\n", script);
}

static void plot_errors(FILE *script, const struct summary *summary, int case_count)
{
    const int columns = case_count > 1 ? 2 : 1;
    const int rows = (case_count + columns - 1) / columns;

    fprintf(script,
            "set terminal pngcairo size %d,%d noenhanced font ',10'\nset output 'errors.png'\n"
            "set datafile separator ','\nset logscale y\nset yrange [0.01:100<*<10000]\nset grid\n"
            "set xlabel 'time, s'\nset ylabel 'RMS over the agents, µs'\n"
            "set multiplot layout %d,%d\n",
            600 * columns, 300 * rows, rows, columns);
    for (int i = 0; i < summary->count; i++) {
        const struct bench_case *each = summary->entries[i].first->bench_case;
        if (!summary_starts_case(summary, i)) {
            continue;
        }
        fprintf(script, "set title '%s'\nplot NaN notitle", each->name);
        for (int family = FAMILY_COUNT - 1; family >= FAMILY_COOPSYNC; family--) {
            const struct entry *entry = summary_pick(summary, each, family, FIGURE_RMS_NS);
            if (entry) {
                fprintf(script, ", '%s' skip 1 using 1:($2/1e3) with lines lc '%s' title '%s'",
                        trial_file(entry->first, "csv").text, colors[family],
                        entry->first->contender->name);
            }
        }
        fputc('\n', script);
    }
    fputs("unset multiplot\n", script);
}

bool report_plots(const struct summary *summary, const struct run_settings *settings)
{
    FILE *script = rig_create_file(rig_path("%s/plots.gp", settings->folder).text);
    int case_count = 0;

    for (int i = 0; i < summary->count; i++) {
        case_count += summary_starts_case(summary, i);
    }
    fputs("set encoding utf8\n", script);
    plot_rms(script, summary, case_count);
    plot_errors(script, summary, case_count);
    rig_close_file(script);

    const char *const argv[] = {"env", "-C", settings->folder, "gnuplot", "plots.gp", NULL};
    const struct rig_path log = rig_path("%s/plots.log", settings->folder);
    unlink(log.text);
    return child_run(&(struct child_options){.argv = argv, .output = log.text}) == 0;
}
