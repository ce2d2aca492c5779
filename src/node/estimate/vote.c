#include "node/estimate/vote.h"

#include "base/numbers.h"

enum {
    QUORUM = 3,  /* the fewest voters that have a majority */
    STRIKES = 6, /* votes in a row before a verdict changes; a link filter recovers sooner */
};

/*
 * Ordinary asymmetry is best averaged, not voted on. An error is gross beyond this share of the
 * voters' typical delay, but never below what software stamps alone can cause,
 */
static const double gross_share = 0.4;
static const double least_gross_ns = 5000;
/* or within this many times the voters' own scatter. */
static const double gross_deviations = 2;
/* Noise gets no link outvoted, even with long tails and a vote every second. */
static const double noise_sigmas = 6;
/* A link comes back once its error is this many times below the limit, so that it does not flap. */
static const double return_margin = 1.5;
/* Rounds come a little early or late, which must not cost every other vote. */
static const double least_gap_units = 0.875;

struct consensus {
    size_t voters;
    double offset_ns;
    double tolerance_ns;
};

/* A neighbour that takes its time from us alone would only echo our own opinion. */
static bool is_voter(const struct neighbor *neighbor)
{
    return neighbor->edge->now.place.same_time && !neighbor->belief.depends &&
           !edge_is_set_aside(neighbor->edge);
}

static struct consensus take_poll(const struct neighbors *neighbors)
{
    double offsets_ns[NODE_MAX_NEIGHBORS];
    double delays_ns[NODE_MAX_NEIGHBORS];
    size_t count = 0;
    FOR_EACH_NEIGHBOR (neighbor, neighbors) {
        const struct findings *found = &neighbor->edge->now;
        if (is_voter(neighbor)) {
            offsets_ns[count] = found->offset_ns;
            delays_ns[count++] = found->measurement.link.delay_ns;
        }
    }
    if (count == 0) {
        return (struct consensus){0};
    }
    const double middle_ns = median(offsets_ns, count);
    for (size_t i = 0; i < count; i++) {
        offsets_ns[i] = fabs(offsets_ns[i] - middle_ns);
    }
    sort_numbers(delays_ns, count);
    const double gross_ns = fmax(gross_share * delays_ns[(count - 1) / 2], least_gross_ns);
    return (struct consensus){count, middle_ns,
                              fmax(gross_ns, gross_deviations * median(offsets_ns, count))};
}

/* The neighbour's distance from the others' median, if that is beyond the tolerance; else 0. */
static double dissent_ns(const struct neighbor *neighbor, const struct consensus *consensus,
                         double margin)
{
    const struct findings *found = &neighbor->edge->now;
    const double apart_ns = fabs(found->offset_ns - consensus->offset_ns);
    const double sigma_ns =
        sqrt(found->measurement.link.covariance.pp + neighbor->belief.guide.variance);
    return apart_ns * margin > consensus->tolerance_ns + noise_sigmas * sigma_ns ? apart_ns : 0;
}

/* Where the reference's time must lie, against our estimate, going by one neighbour's route. */
struct time_interval {
    double offset_ns;
    double bound_ns;
};

static struct time_interval tightest_interval(const struct neighbors *neighbors,
                                              struct timemap estimate)
{
    struct time_interval tightest = {0, INFINITY};
    FOR_EACH_NEIGHBOR (neighbor, neighbors) {
        const struct findings *found = &neighbor->edge->now;
        const struct route *route = &neighbor->belief.adverts[0].route;
        if (is_voter(neighbor) &&
            route->bound_ns + found->measurement.link.bound_ns < tightest.bound_ns) {
            tightest.bound_ns = route->bound_ns + found->measurement.link.bound_ns;
            tightest.offset_ns = timemap_difference(found->measurement.guide, estimate).phase +
                                 (double)route->offset_ns;
        }
    }
    return tightest;
}

/*
 * No majority is needed against a slow link whose time a much quicker path rules out: a path
 * cannot be wrong by more than its delay.
 */
static bool is_refuted(const struct neighbor *neighbor, struct time_interval tightest,
                       double margin)
{
    const struct findings *found = &neighbor->edge->now;
    const double apart_ns = fabs(found->offset_ns - tightest.offset_ns);
    return found->measurement.link.delay_ns > tightest.bound_ns &&
           apart_ns * margin >
               tightest.bound_ns + noise_sigmas * sqrt(found->measurement.link.covariance.pp);
}

static void give_verdict(struct neighbor *neighbor, unsigned strikes, struct outbox *outbox,
                         int64_t now_ns)
{
    neighbor_edge(neighbor)->verdict.strikes =
        strikes > 0 ? neighbor->edge->verdict.strikes + strikes : 0;
    if (neighbor->edge->verdict.strikes < STRIKES) {
        return;
    }
    neighbor_edge(neighbor)->verdict.strikes = 0;
    neighbor_edge(neighbor)->verdict.outvoted = !neighbor->edge->verdict.outvoted;
    if (neighbor->edge->verdict.outvoted) {
        outbox_say(outbox, now_ns, TOPIC_OUTVOTED, true,
                   "neighbor %s is set aside: the other paths outvote its time", neighbor->name);
    } else {
        outbox_say(outbox, now_ns, TOPIC_OUTVOTED, false, "neighbor %s is in use again",
                   neighbor->name);
    }
}

/* One bad link strains the good ones round it, though less than itself, so only the worst counts.
 */
static struct neighbor *worst_dissenter(struct neighbors *neighbors,
                                        const struct consensus *consensus)
{
    struct neighbor *worst = NULL;
    double worst_ns = 0;
    FOR_EACH_NEIGHBOR (neighbor, neighbors) {
        const double apart_ns = dissent_ns(neighbor, consensus, 1);
        if (neighbor->edge->now.place.same_time && !edge_is_set_aside(neighbor->edge) &&
            apart_ns > worst_ns) {
            worst = neighbor;
            worst_ns = apart_ns;
        }
    }
    return consensus->voters >= QUORUM ? worst : NULL;
}

void vote_update(struct vote *vote, struct neighbors *neighbors, const struct estimate *estimate,
                 int64_t interval_ns, struct outbox *outbox, int64_t now_ns)
{
    FOR_EACH_NEIGHBOR (neighbor, neighbors) {
        struct findings *found = &neighbor_edge(neighbor)->now;
        found->offset_ns = timemap_difference(found->measurement.guide, estimate->time).phase +
                           neighbor->belief.correction.phase;
    }
    if (ns_between(now_ns, vote->held_ns) <
        least_gap_units * (double)timeout_unit_ns(interval_ns)) {
        return;
    }
    vote->held_ns = now_ns;

    struct consensus consensus = take_poll(neighbors);
    consensus.tolerance_ns += estimate->lag_ns;
    struct time_interval tightest = tightest_interval(neighbors, estimate->time);
    tightest.bound_ns += estimate->lag_ns;
    const struct neighbor *worst = worst_dissenter(neighbors, &consensus);
    FOR_EACH_NEIGHBOR (neighbor, neighbors) {
        unsigned strikes = 0;
        if (!neighbor->edge->now.place.same_time) {
            /* It has no time to compare. */
        } else if (neighbor->edge->verdict.outvoted) {
            const bool dissents =
                consensus.voters > 0 && dissent_ns(neighbor, &consensus, return_margin) > 0;
            strikes = !dissents && !is_refuted(neighbor, tightest, return_margin);
        } else {
            /* Proof acts sooner than the majority, which the bad link may have swayed. */
            strikes = is_refuted(neighbor, tightest, 1) ? STRIKES / 2 : neighbor == worst;
        }
        give_verdict(neighbor, strikes, outbox, now_ns);
    }
}
