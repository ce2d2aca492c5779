/* The benchmark's output, written to its folder. */
#ifndef BENCH_REPORT_H
#define BENCH_REPORT_H

#include "bench/summary.h"

/* results.csv, a row for each trial. */
void report_trials(const struct trial *trials, int count, const struct run_settings *settings);
/* summary.md, with the peers at their best, which is also printed; and all.md, with everyone. */
void report_tables(const struct summary *summary, const struct run_settings *settings);
/* rms.png and errors.png, with their gnuplot script. Returns whether gnuplot succeeded. */
bool report_plots(const struct summary *summary, const struct run_settings *settings);

#endif
