/*
 * Passes network time from the time page to chronyd, and says when chronyd must forget it.
 * chronyd serves the system clock plus a straight line through its last samples, and vouches for
 * that whatever comes next. So it is fed only while the samples do lie on a line.
 */
#ifndef NTP_FEED_H
#define NTP_FEED_H

#include <stdbool.h>
#include <stddef.h>

#include "lib/coopsync.h"

/* Twice as often as chronyd polls its reference clock. */
#define FEED_PERIOD_NS 250000000
/* Clients are never told of a smaller error, which leaves room for chronyd to lag. */
#define FEED_LEAST_ERROR_NS 1e6

enum {
    FEED_MEMORY = 16 /* samples: as far back as chronyd looks */
};

/* Start from all zeros but the first two fields. */
struct feed {
    const char *control_socket;
    double error_ns;        /* the error that chronyd is to tell its clients */
    struct coopsync *clock; /* NULL until the daemon has made its page */
    bool fed;               /* since chronyd started */
    size_t count;
    struct feed_point {
        int64_t system_ns;
        double offset_ns;
    } points[FEED_MEMORY]; /* the oldest first */
};

/*
 * Sends a sample if there is one. Returns NULL, or else why chronyd's answers are no longer right:
 * the caller must then restart it, with the present error_ns.
 */
const char *feed_run(struct feed *feed, const char *chronyd_socket);

#endif
