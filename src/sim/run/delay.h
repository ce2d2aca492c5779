/* How long a simulated packet takes. Times are in seconds. */
#ifndef SIM_RUN_DELAY_H
#define SIM_RUN_DELAY_H

#include <stddef.h>

#include "base/random.h"

enum {
    DELAY_LONGEST_S = 100 /* for any one part of a delay */
};

/* Something that is there for a share of each period. With no period it is always there. */
struct spell {
    double period;
    double share;
};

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
    struct spell peak_spell;
    double early_probability; /* of a stray, which is up to `early` quicker than the others */
    double early;
    double queue; /* the median of a log-normal that every packet waits for */
    double queue_sigma;
    struct spell queue_spell;
    double drift; /* the floor swings between base and base + 2 drift */
    double drift_period;
    double bit_rate; /* at which the packet is sent; 0 if its length costs no time */
};

/* One packet's delay. phase, from 0 to 1, is where the link's drift and spells start. */
double delay_draw(const struct delay_model *model, double at, double phase, struct random *random);

/* How much longer a packet with this UDP payload takes for its length. */
double delay_for_length(const struct delay_model *model, size_t payload_size);

/* About how far a usual packet is from the floor, while there is no queue. */
double delay_scatter(const struct delay_model *model);

#endif
