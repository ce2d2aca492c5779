/* The result of a run, as a table and as JSON. */
#ifndef SIM_RUN_REPORT_H
#define SIM_RUN_REPORT_H

#include "sim/run/score.h"

struct run_report {
    const struct scenario *scenario;
    enum algorithm algorithm;
    int64_t seed;
    int64_t seeds;
    struct score score;
};

void run_print_table(const struct run_report *report);
void run_print_json(const struct run_report *report);

#endif
