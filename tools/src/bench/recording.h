/* Traces of coopsyncd's stamps, with the truth added, for studying the link filter. */
#ifndef BENCH_RECORDING_H
#define BENCH_RECORDING_H

#include "bench/score.h"

struct recording {
    pid_t pids[TOPOLOGY_MAX_NODES];
    int64_t origins_ns[TOPOLOGY_MAX_NODES]; /* free-running time minus CLOCK_MONOTONIC_RAW */
};

/* Before the daemon starts, while its clock is as it will find it. */
void recording_prepare(struct recording *recording, const struct rig *rig, int index);
void recording_start(struct recording *recording, const struct rig *rig, int index);
/* Writes one trace of all the nodes, with the columns true_tx_ns and true_delay_ns added. */
void recording_finish(const struct recording *recording, const struct rig *rig,
                      const struct history *history, const char *path);

#endif
