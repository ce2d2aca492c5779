#include "infer/speedup.h"

#include "base/numbers.h"

enum {
    /* So many queued readings show a load, where one or two may be retries. */
    LEAST_RUN = 4,
    /* The gain is fixed after so many readings, by when the clock's own error would be in it. */
    MOST_RUN = 32,
};

/* A packet this many widths behind its floor is in a queue. Ordinary tails end within ten. */
static const double deep_widths = 20;
/* A lesser gain than this many sigmas is chance, given that it is the greater of two. */
static const double gain_sigmas = 3.5;
/* A gain of more than this share of the queue is rather a clock that has moved. */
static const double most_gain_share = 0.1;

/*
 * The gain is the median's or the lower quartile's, whichever is more. The quartile understates it
 * if the quickest packets found the hosts awake before too, and the median if only some packets
 * gain.
 */
void speedup_measure(struct speedup *speedup, const struct readings *readings,
                     enum direction direction, struct timemap peer, const struct shape *shape,
                     double queue_ns)
{
    const double width_ns = shape->mixture.width_ns;
    if (queue_ns > deep_widths * width_ns) {
        speedup->run += speedup->run <= MOST_RUN;
    } else {
        speedup->run /= 2;
    }
    const size_t run = speedup->run;
    if (run < LEAST_RUN) {
        speedup->gain_ns = 0;
    } else if (run <= MOST_RUN && run <= readings->count[direction]) {
        double delays_ns[MOST_RUN];
        readings_delays(readings, direction, peer, run, delays_ns);
        sort_numbers(delays_ns, run);
        const double gain_ns =
            fmax((double)shape->samples_ns[shape->count / 2] - delays_ns[run / 2],
                 (double)shape->samples_ns[shape->count / 4] - delays_ns[run / 4]);
        const bool clear = gain_ns > gain_sigmas * width_ns / sqrt((double)run);
        speedup->gain_ns = clear && gain_ns < most_gain_share * fabs(queue_ns) ? gain_ns : 0;
    }
}
