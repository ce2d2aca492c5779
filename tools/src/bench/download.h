/* One TCP flow that saturates a downlink for four minutes in every six. */
#ifndef BENCH_DOWNLOAD_H
#define BENCH_DOWNLOAD_H

#include "bench/network.h"

/*
 * Starts a child that runs the flow from node 0 to node 1, between first_s and end_s from now. It
 * exits with 0 only if the flow did fill the downlink.
 */
pid_t download_start(const struct network *network, double first_s, double end_s);

#endif
