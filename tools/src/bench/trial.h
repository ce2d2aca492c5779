/* One contender in one case, once. Each trial is a process with a network of its own. */
#ifndef BENCH_TRIAL_H
#define BENCH_TRIAL_H

#include "bench/contenders.h"
#include "bench/score.h"

/* Setting up and clearing away are heavy, so all the trials of a round do them together. */
enum trial_stage {
    STAGE_BUILDING,
    STAGE_READY,    /* set by the trial */
    STAGE_RUNNING,  /* set by the parent */
    STAGE_SCORED,   /* set by the trial */
    STAGE_RELEASED, /* set by the parent */
};

struct run_settings {
    int seconds;
    int warm_up_s; /* 0 for each case's own */
    int repeats;
    int seed;
    bool record;
    const char *folder;
};

/* In memory shared with the parent. */
struct trial {
    const struct bench_case *bench_case;
    const struct contender *contender;
    int repeat;
    const struct downlink *downlink; /* NULL unless it shares one, as the pair with this number */
    int pair_number;
    pid_t pid;
    _Atomic enum trial_stage stage;
    bool succeeded;
    double figures[FIGURE_COUNT];
};

/* The seconds allowed for settling, before scoring begins. */
int trial_warm_up_s(const struct trial *trial, const struct run_settings *settings);
/* A file's name under the output folder. */
struct rig_path trial_file(const struct trial *trial, const char *suffix);
void trial_run(struct trial *trial, const struct run_settings *settings);

#endif
