/* Passes network time from the time page to chronyd, and says when chronyd must forget it. */
#ifndef NTP_FEED_H
#define NTP_FEED_H

#include <stdbool.h>

#include "lib/coopsync.h"

/* Twice as often as chronyd polls its reference clock. */
#define FEED_PERIOD_NS 250000000

/* Start from all zeros but the control socket. */
struct feed {
    const char *control_socket;
    struct coopsync *clock; /* NULL until the daemon has made its page */
    int sent_count;         /* since chronyd started, up to 2 */
    double offsets_ns[2];   /* of the last samples, the newest first */
};

/*
 * Sends a sample if there is one. Returns NULL, or else why chronyd's time has become wrong: it
 * would go on serving that as synchronized, so the caller must restart it.
 */
const char *feed_run(struct feed *feed, const char *chronyd_socket);

#endif
