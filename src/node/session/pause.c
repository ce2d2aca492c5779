#include "node/session/pause.h"

/*
 * A packet must be this much too early, on top of the link's bound. No stamp is that wrong, and the
 * link filter copes with shorter pauses.
 */
static const double least_pause_ns = 2e6;
/* A reading takes two packets, so at the usual interval every link has one in this time. */
static const int64_t longest_suspicion_ns = 4 * NS_PER_S;

void pause_suspect(struct pause_watch *watch, int64_t now_ns)
{
    if (!watch->suspected) {
        watch->suspected = true;
        watch->since_ns = now_ns;
    }
}

static bool is_early(const struct link_estimate *link, int64_t tx_ns, int64_t rx_ns)
{
    const double wander_ns = wander_limit_ns(ns_seconds(rx_ns, link->peer.at_ns));
    return ns_between(tx_ns, timemap_read(link->peer, rx_ns)) >
           link->bound_ns + wander_ns + least_pause_ns;
}

void pause_see(struct pause_watch *watch, uint64_t neighbor_id,
               const struct measurement *measurement, bool only_link, int64_t tx_ns, int64_t rx_ns)
{
    const bool is_witness = neighbor_id == watch->witness;
    if (watch->proven || (!is_witness && !measurement->valid)) {
        return;
    }
    if (!is_early(is_witness ? &watch->expected : &measurement->link, tx_ns, rx_ns)) {
        if (watch->suspected && rx_ns > watch->since_ns) {
            *watch = (struct pause_watch){0};
        }
    } else if (watch->witness == 0) {
        *watch = (struct pause_watch){.suspected = true,
                                      .since_ns = rx_ns,
                                      .witness = neighbor_id,
                                      .expected = measurement->link,
                                      .novelty = (uint64_t)tx_ns};
    } else {
        watch->proven = !is_witness || only_link;
    }
}

void pause_prove(struct pause_watch *watch, uint64_t novelty)
{
    watch->proven = true;
    watch->novelty = novelty;
}

bool pause_take(struct pause_watch *watch, int64_t now_ns, uint64_t *novelty)
{
    const bool expired = watch->suspected && ns_sub(now_ns, watch->since_ns) > longest_suspicion_ns;
    const bool paused = watch->proven || (expired && watch->witness != 0);
    *novelty = watch->novelty;
    if (paused || expired) {
        *watch = (struct pause_watch){0};
    }
    return paused;
}
