#include "ntp/feed.h"

#include <string.h>
#include <time.h>

#include "base/ns.h"
#include "lib/reader.h"
#include "linux/chrony_sock.h"

/* chronyd's line may be off by this share of the told error, and the daemon's bound by half. */
#define CROOKEDNESS_SHARE 0.25
/* It takes this many samples to see that they lie on a line. */
#define LEAST_POINTS 3
/* Serving stops this long before a fast slew is due to end, which is well before it tapers off. */
#define SLEW_END_NOTICE_NS 1.5e9
/* The first of a few tries warms the caches, and any one may be interrupted. */
#define SAMPLE_TRIES 3

static int64_t system_now_ns(void)
{
    struct timespec time;
    clock_gettime(CLOCK_REALTIME, &time);
    return time.tv_sec * NS_PER_S + time.tv_nsec;
}

/* False unless a running daemon has an estimate. */
static bool take_sample(struct coopsync *clock, struct chrony_sample *sample, double *bound_ns)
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
            *bound_ns = (double)estimate.bound_ns;
            *sample = (struct chrony_sample){
                before_ns, ns_between(estimate.time_ns, before_ns) - width_ns / 2, estimate.leap_s};
        }
    }
    return true;
}

static void remember(struct feed *feed, const struct chrony_sample *sample)
{
    if (feed->count == FEED_MEMORY) {
        memmove(feed->points, feed->points + 1, --feed->count * sizeof feed->points[0]);
    }
    feed->points[feed->count++] = (struct feed_point){sample->system_ns, sample->offset_ns};
}

/* NULL if the points lie on a line that will hold for a while yet. */
static const char *why_not_straight(const struct feed *feed)
{
    const struct feed_point *first = &feed->points[0], *last = &feed->points[feed->count - 1];
    const double tolerance_ns = CROOKEDNESS_SHARE * feed->error_ns;
    const double slope =
        (last->offset_ns - first->offset_ns) / ns_between(last->system_ns, first->system_ns);
    for (const struct feed_point *point = first + 1; point < last; point++) {
        const double line_ns =
            first->offset_ns + slope * ns_between(point->system_ns, first->system_ns);
        if (!(fabs(point->offset_ns - line_ns) <= tolerance_ns)) {
            return "network time or the system clock has jumped, or changed its rate";
        }
    }
    const bool closing = last->offset_ns * (last->offset_ns + slope * SLEW_END_NOTICE_NS) < 0;
    return closing && fabs(slope) * FEED_PERIOD_NS > tolerance_ns
               ? "a slew of the system clock is about to end"
               : NULL;
}

static const char *start_over(struct feed *feed, const char *reason)
{
    const bool fed = feed->fed;
    feed->fed = false;
    feed->count = 0;
    return fed ? reason : NULL;
}

/* It changes in large steps, since each costs a restart. Returns whether it has changed. */
static bool fit_error(struct feed *feed, double bound_ns)
{
    const bool fits = 2 * bound_ns <= feed->error_ns &&
                      feed->error_ns <= fmax(16 * bound_ns, FEED_LEAST_ERROR_NS);
    if (!fits) {
        feed->error_ns = fmax(4 * bound_ns, FEED_LEAST_ERROR_NS);
    }
    return !fits;
}

const char *feed_run(struct feed *feed, const char *chronyd_socket)
{
    if (!feed->clock) {
        feed->clock = coopsync_open(feed->control_socket);
    }
    struct chrony_sample sample = {0};
    double bound_ns = 0;
    if (!feed->clock || !take_sample(feed->clock, &sample, &bound_ns)) {
        return start_over(feed, "coopsyncd has stopped or has lost its estimate");
    }
    if (fit_error(feed, bound_ns)) {
        start_over(feed, NULL);
        return "the error bound has changed";
    }
    remember(feed, &sample);
    if (feed->count < LEAST_POINTS) {
        return NULL;
    }
    const char *reason = why_not_straight(feed);
    if (reason) {
        return start_over(feed, reason);
    }
    /* This fails for a moment while chronyd starts. */
    feed->fed |= chrony_sock_send(chronyd_socket, sample) == 0;
    return NULL;
}
