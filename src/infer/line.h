/*
 * The straight line that best explains a link's stored readings. It needs no model of the delays,
 * so it is where the trackers start from, and what they are checked against.
 */
#ifndef INFER_LINE_H
#define INFER_LINE_H

#include "infer/readings.h"

/*
 * How widely each direction's delays are spread: their entropy in nats, summed over the readings. A
 * wrong clock smears every peak and front, whatever its shape. Only differences have a meaning.
 */
struct blur {
    double nats[2];
};

struct fitted_line {
    struct timemap peer;  /* its level is arbitrary */
    double span_s;        /* of the readings */
    double round_trip_ns; /* of the quickest packet each way; -infinity if no clock fits */
    double grain_ns;      /* delays that are closer than this count as equal in its blur */
    struct blur blur;
};

/* The round trip of the quickest stored packet each way, if this is the peer's clock. */
double line_round_trip_ns(const struct readings *readings, struct timemap peer);

/* The line that leaves the widest corridor between the directions. It has no grain or blur. */
struct fitted_line line_of_corridor(const struct readings *readings, double guess_ppb);

/* That line, unless another makes the delays clearly sharper. */
struct fitted_line line_fit(const struct readings *readings, double guess_ppb,
                            double least_grain_ns);

/* Gives the line this rate unless that clearly blurs the delays. Returns whether it did. */
bool line_refine(struct fitted_line *line, const struct readings *readings, double rate_ppb);

/* How wrong its rate may be, if the delays scatter by at least so much. */
double line_rate_sigma_ppb(const struct fitted_line *line, const struct readings *readings,
                           double least_width_ns);

enum line_result {
    LINE_LOSES,
    LINE_TIES,
    LINE_WINS,
};

/* Whether it or the filter's own clock made the delays sharper, by at least this many nats. */
enum line_result line_against_tracked(const struct fitted_line *line,
                                      const struct readings *readings, double margin);

#endif
