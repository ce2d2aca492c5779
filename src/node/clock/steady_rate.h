/*
 * The rate that a clock keeps when nobody is slewing it, from a series of observed rates. A master
 * uses this to tell its kernel's frequency from a slew, and an agent to calibrate its oscillator.
 */
#ifndef NODE_CLOCK_STEADY_RATE_H
#define NODE_CLOCK_STEADY_RATE_H

#include <stdbool.h>

/* The tolerance of an ordinary crystal. */
#define USUAL_CRYSTAL_PPB 1e5
/* No two working crystals differ by more than this; NTP allows each of them 500 ppm. */
#define LARGEST_STEADY_PPB 1e6

/* A rate less one, and its standard deviation. */
struct rate_belief {
    double rate_ppb;
    double sigma_ppb;
};

/* Observations that agreed with each other. */
struct rate_run {
    bool exists;
    struct rate_belief mean;
    double lasted_s;
};

/* Start from all zeros, or with a first guess as the current run. */
struct steady_rate {
    struct rate_run current;   /* the steady rate */
    struct rate_run candidate; /* a different one, which has not lasted long enough yet */
    struct rate_run former;    /* the one before the current, to which a long slew returns */
};

/* Returns whether the observation went into the steady rate. */
bool steady_rate_observe(struct steady_rate *steady, struct rate_belief observed, double elapsed_s);

#endif
