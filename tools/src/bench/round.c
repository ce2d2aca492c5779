#include "bench/round.h"

#include <signal.h>
#include <stdlib.h>

#include "bench/download.h"

/* Also returns when the trial has died, or on a signal. */
static void await_stage(struct trial *trial, enum trial_stage stage)
{
    while (trial->pid && trial->stage != stage && !rig_interrupted()) {
        if (child_wait(trial->pid, 0) != CHILD_RUNNING) {
            trial->pid = 0;
        }
        rig_sleep(0.02);
    }
}

/*
 * The trials of the download share one downlink and one flow. A flow each would multiply the cost,
 * and a busy processor changes the kernel's delays in every other case.
 */
static void share_downlink(struct trial *trials, int count, struct downlink *downlink,
                           struct network *flow)
{
    int pairs = 0;

    for (struct trial *trial = trials; trial < trials + count; trial++) {
        if (trial->bench_case->trouble == TROUBLE_DOWNLOAD) {
            trial->downlink = downlink;
            trial->pair_number = ++pairs;
        }
    }
    if (pairs > 0) {
        *downlink = downlink_create();
        network_create_across(flow, downlink, 0);
    }
}

void round_run(struct trial *trials, int count, const struct run_settings *settings)
{
    struct downlink downlink;
    struct network flow;
    pid_t download = 0;

    share_downlink(trials, count, &downlink, &flow);
    for (struct trial *trial = trials; trial < trials + count && !rig_interrupted(); trial++) {
        const pid_t pid = child_fork(0);
        if (pid == 0) {
            trial_run(trial, settings);
            exit(EXIT_SUCCESS);
        }
        trial->pid = pid;
        await_stage(trial, STAGE_READY);
    }
    /* Staggered, so that no one's start waits for the others' programs to load. */
    for (int i = 0; i < count && !rig_interrupted(); i++) {
        trials[i].stage = STAGE_RUNNING;
        if (trials[i].downlink && !download) {
            download =
                download_start(&flow, trial_warm_up_s(&trials[i], settings), settings->seconds);
        }
        rig_sleep(0.037 + 0.01 * case_topology(trials[i].bench_case).node_count);
    }
    for (int i = 0; i < count; i++) {
        await_stage(&trials[i], STAGE_SCORED);
    }
    if (download && rig_interrupted()) {
        kill(download, SIGTERM);
    }
    const bool downloaded = download && child_wait(download, INFINITY) == 0;
    for (int i = 0; i < count; i++) {
        trials[i].stage = STAGE_RELEASED;
        if (trials[i].pid && rig_interrupted()) {
            kill(trials[i].pid, SIGTERM);
        }
    }
    for (int i = 0; i < count; i++) {
        if ((trials[i].pid && child_wait(trials[i].pid, INFINITY) != 0) ||
            (trials[i].downlink && !downloaded)) {
            trials[i].succeeded = false;
        }
    }
}
