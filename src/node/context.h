/*
 * The parts of a node. Each is written only through its own header. The files of this folder pass
 * the results of one part to the next, and nothing outside the folder sees them.
 */
#ifndef NODE_CONTEXT_H
#define NODE_CONTEXT_H

#include "node/clock/servo.h"
#include "node/estimate/estimator.h"
#include "node/schedule.h"
#include "node/session/pause.h"
#include "node/session/sessions.h"
#include "node/standing.h"
#include "node/survey/survey.h"
#include "node/wire/seal.h"

struct discovery;

struct node {
    struct node_config config;
    struct outbox outbox;
    struct seal seal;
    struct sessions sessions;
    struct pause_watch pause;
    struct discovery *discovery; /* NULL unless it discovers; discover.c */

    struct system_clock clock;
    struct system_clock unsuspected_clock; /* as it was before a pause was suspected; node.c */
    struct oscillator oscillator;
    struct leap_plan leap;
    struct servo servo;
    struct known_date known_date;

    struct reference reference;
    struct estimator estimator;
    struct standing standing;
    struct schedule schedule;
    struct survey survey;
    struct clock_summary told_clock; /* surveying.c */

    int64_t diagnosed_ns;              /* receive.c */
    uint8_t datagram[NODE_MAX_PACKET]; /* send.c and surveying.c */
};

#endif
