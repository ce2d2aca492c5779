/*
 * A straight line through a link's stored readings. It needs no model of the delays, so it is where
 * the trackers start from, and what they are checked against.
 */
#ifndef INFER_LINE_H
#define INFER_LINE_H

#include "infer/readings.h"

struct fitted_line {
    struct timemap peer;  /* its level is arbitrary */
    double span_s;        /* of the readings */
    double round_trip_ns; /* of the quickest packet each way */
};

/* The round trip of the quickest stored packet each way, if this is the peer's clock. */
double line_round_trip_ns(const struct readings *readings, struct timemap peer);

/*
 * The line that leaves the widest corridor between the two directions, which late packets cannot
 * move. False if any rate would do, because the directions' readings do not yet overlap in time.
 */
bool line_fit(struct fitted_line *fitted, const struct readings *readings, double guess_ppb);

/* How wrong its rate may be, if the delays scatter by at least so much. */
double line_rate_sigma_ppb(const struct fitted_line *line, const struct readings *readings,
                           double least_width_ns);

#endif
