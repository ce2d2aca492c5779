/* Runs trials side by side: sets them all up, starts them, and waits for their scores. */
#ifndef BENCH_ROUND_H
#define BENCH_ROUND_H

#include "bench/trial.h"

/* The trials must be in shared memory. Returns early on a signal. */
void round_run(struct trial *trials, int count, const struct run_settings *settings);

#endif
