/* Each contender's figures in each case, over the repeats. */
#ifndef BENCH_SUMMARY_H
#define BENCH_SUMMARY_H

#include "bench/trial.h"

struct spread {
    double mean, least, most;
};

struct entry {
    const struct trial *first; /* names the case and the contender */
    int repeats;               /* that succeeded; at least one */
    struct spread figures[FIGURE_COUNT];
};

struct summary {
    int count;
    struct entry *entries; /* case by case; for the caller to free */
};

/* The trials are `repeats` rounds of per_round each, in the same order. */
struct summary summarize(const struct trial *trials, int per_round, int repeats);

/* Whether that entry is the first of its case. */
bool summary_starts_case(const struct summary *summary, int index);

/*
 * The entry that stands for a family in a case, or NULL. For a peer that is its best by the figure;
 * for coopsync it is always the first, the default configuration. Costs are compared only with
 * configurations that use every link and that settled.
 */
const struct entry *summary_pick(const struct summary *summary, const struct bench_case *bench_case,
                                 enum family family, enum figure figure);

#endif
