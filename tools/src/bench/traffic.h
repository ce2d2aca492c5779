/* Bursty cross traffic for the queues of a shaped network. */
#ifndef BENCH_TRAFFIC_H
#define BENCH_TRAFFIC_H

#include "bench/network.h"

/* Starts a child that loads every router port for that long. One seed gives one pattern. */
pid_t traffic_start(const struct network *network, uint64_t seed, double seconds);

#endif
