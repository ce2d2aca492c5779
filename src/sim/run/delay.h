/* How long a simulated packet takes. Times are in seconds. */
#ifndef SIM_RUN_DELAY_H
#define SIM_RUN_DELAY_H

#include "base/random.h"

/* A packet's delay is the sum of all these parts. */
struct delay_model {
    double base;
    double gaussian;
    double exponential;
    double tail_probability;
    double tail_exponential;
    double lognormal; /* its median */
    double lognormal_sigma;
    double peak_probability; /* of a fixed extra delay, which makes a second peak */
    double peak;
    double drift; /* the floor swings between base and base + 2 drift */
    double drift_period;
};

/* One packet's delay. phase, from 0 to 1, is where the link's drifting floor starts. */
double delay_draw(const struct delay_model *model, double at, double phase, struct random *random);

#endif
