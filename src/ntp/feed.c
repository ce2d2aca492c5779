#include "ntp/feed.h"

#include <time.h>

#include "base/ns.h"
#include "lib/reader.h"
#include "linux/chrony_sock.h"

/* chronyd absorbs a smaller surprise within seconds. A larger one is a step of either clock. */
#define LARGEST_SURPRISE_NS 1e7
/* The first of a few tries warms the caches, and any one may be interrupted. */
#define SAMPLE_TRIES 3

static int64_t system_now_ns(void)
{
    struct timespec time;
    clock_gettime(CLOCK_REALTIME, &time);
    return time.tv_sec * NS_PER_S + time.tv_nsec;
}

/* False unless a running daemon has an estimate. */
static bool take_sample(struct coopsync *clock, struct chrony_sample *sample)
{
    double narrowest_ns = INFINITY;
    for (int i = 0; i < SAMPLE_TRIES; i++) {
        struct reader_estimate estimate;
        const int64_t before_ns = system_now_ns();
        if (reader_estimate(clock, &estimate) != 0 || !estimate.live) {
            return false;
        }
        const int64_t after_ns = system_now_ns();
        const double width_ns = ns_between(after_ns, before_ns);
        if (fabs(width_ns) < narrowest_ns) {
            narrowest_ns = fabs(width_ns);
            *sample = (struct chrony_sample){
                before_ns, ns_between(estimate.time_ns, before_ns) - width_ns / 2, estimate.leap_s};
        }
    }
    return true;
}

static const char *start_over(struct feed *feed, const char *reason)
{
    const bool fed = feed->sent_count > 0;
    feed->sent_count = 0;
    return fed ? reason : NULL;
}

const char *feed_run(struct feed *feed, const char *chronyd_socket)
{
    if (!feed->clock) {
        feed->clock = coopsync_open(feed->control_socket);
    }
    struct chrony_sample sample = {0};
    if (!feed->clock || !take_sample(feed->clock, &sample)) {
        return start_over(feed, "coopsyncd has stopped or has lost its estimate");
    }
    const double expected_ns = 2 * feed->offsets_ns[0] - feed->offsets_ns[1];
    if (feed->sent_count == 2 && fabs(sample.offset_ns - expected_ns) > LARGEST_SURPRISE_NS) {
        return start_over(feed, "network time or the system clock has jumped");
    }
    /* This fails for a moment while chronyd starts. */
    if (chrony_sock_send(chronyd_socket, sample) == 0) {
        feed->offsets_ns[1] = feed->offsets_ns[0];
        feed->offsets_ns[0] = sample.offset_ns;
        feed->sent_count += feed->sent_count < 2 ? 1 : 0;
    }
    return NULL;
}
