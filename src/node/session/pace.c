#include "node/session/pace.h"

#include <assert.h>

#include "base/ns.h"

/* A burst with this gap measures a new link in under two seconds, and is light on Wi-Fi. */
static const int64_t burst_gap_ns = NS_PER_S / 10;

/*
 * No two links may stay in step: the second packet would always find the way warmed by the first,
 * and a NIC would stamp only one of them.
 */
enum {
    /* Each gap grows by up to its length over this. That adds up, so links drift past each other.
     */
    PHASE_WALK_DIVISOR = 256,
    /* Each packet is put off by up to the gap over this, which parts two links while they pass. */
    JITTER_DIVISOR = 32,
};

static int64_t random_part(struct random *random, int64_t span_ns)
{
    return ns_round(random_uniform(random) * (double)span_ns);
}

int64_t pace_burst(struct pace *pace, unsigned packets, int64_t due_ns, int64_t interval_ns,
                   struct random *random, int64_t now_ns)
{
    pace->burst = packets > pace->burst ? packets : pace->burst;
    pace->gap_ns = ns_min(burst_gap_ns, interval_ns);
    if ((pace->interposed ? pace->resume_ns : due_ns) <= now_ns + pace->gap_ns) {
        return due_ns;
    }
    pace->interposed = false; /* News does not wait behind a packet that cannot carry it. */
    return now_ns + random_part(random, pace->gap_ns);
}

/* After a burst the gap doubles up to the interval, while the rate estimate catches up with it. */
int64_t pace_advance(struct pace *pace, int64_t due_ns, int64_t interval_ns, struct random *random,
                     int64_t now_ns)
{
    assert(pace->gap_ns > 0); /* every link begins with a burst */
    int64_t gap_ns = pace->gap_ns;
    if (pace->burst > 0) {
        pace->burst--;
    } else if (2 * gap_ns < interval_ns) {
        gap_ns = pace->gap_ns *= 2;
    } else if (gap_ns != interval_ns) {
        pace->gap_ns = interval_ns;
        gap_ns += random_part(random, interval_ns);
    }
    gap_ns += random_part(random, gap_ns / PHASE_WALK_DIVISOR);
    const int64_t former_jitter_ns = pace->jitter_ns;
    pace->jitter_ns = random_part(random, gap_ns / JITTER_DIVISOR);
    gap_ns += pace->jitter_ns - ns_min(former_jitter_ns, gap_ns / JITTER_DIVISOR);
    return due_ns + gap_ns > now_ns ? due_ns + gap_ns : now_ns + gap_ns;
}

int64_t pace_interpose(struct pace *pace, int64_t due_ns, int64_t now_ns)
{
    pace->interposed = true;
    pace->resume_ns = due_ns;
    return now_ns + (due_ns - now_ns) / 2;
}

int64_t pace_resume(struct pace *pace, int64_t now_ns)
{
    pace->interposed = false;
    return ns_max(pace->resume_ns, now_ns + pace->gap_ns / 4);
}
