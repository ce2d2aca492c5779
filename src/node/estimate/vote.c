/* Sets aside the links that the others outvote. source.c still uses one if it is the only way. */
#include "base/numbers.h"
#include "node/mesh.h"

enum {
    QUORUM = 3,
    STRIKES = 6, /* rounds, one an interval, before a verdict changes */
};

static const double wild_wander_ppb = 200;
static const double wild_skew_ppb = 2e6;
/* Ordinary asymmetry is best averaged, not voted on. Gross is more than this share of a delay. */
static const double gross_share = 0.4;
static const double least_gross_ns = 5000;

static bool is_wild(const struct link_estimate *link, double calm_wander_ppb)
{
    return link->wander_ppb > fmax(wild_wander_ppb, 10 * calm_wander_ppb) ||
           fabs(link->peer.rate_ppb) > wild_skew_ppb + 5 * sqrt(link->covariance.rr);
}

/* A link shows only the difference of two oscillators. If all are wild, ours is to blame. */
void referee_find_unstable(struct mesh *mesh)
{
    double calmest_ppb = INFINITY;
    FOR_EACH_NEIGHBOR (neighbor, mesh->neighbors) {
        if (neighbor->standing.measured && !is_wild(&neighbor->standing.link, 0)) {
            calmest_ppb = fmin(calmest_ppb, neighbor->standing.link.wander_ppb);
        }
    }
    mesh->unfit = isinf(calmest_ppb) && mesh->measured_count >= 2;
    FOR_EACH_NEIGHBOR (neighbor, mesh->neighbors) {
        struct standing *standing = &neighbor->standing;
        standing->unstable =
            standing->measured && isfinite(calmest_ppb) && is_wild(&standing->link, calmest_ppb);
        if (standing->unstable && !neighbor->named_unstable) {
            outbox_say(mesh->outbox, mesh->now_ns, TOPIC_OUTVOTED, true,
                       "neighbor %s is set aside: its oscillator is unstable", neighbor->name);
        }
        neighbor->named_unstable =
            standing->measured ? standing->unstable : neighbor->named_unstable;
    }
}

struct consensus {
    size_t voters;
    double offset_ns;
    double tolerance_ns;
};

/* A neighbour that takes its time from us alone would only echo our own opinion. */
static bool is_voter(const struct neighbor *neighbor)
{
    return neighbor->standing.on_scale && !neighbor->belief.depends &&
           !neighbor_is_accused(neighbor);
}

static struct consensus take_poll(const struct mesh *mesh)
{
    double offsets_ns[NODE_MAX_NEIGHBORS];
    double delays_ns[NODE_MAX_NEIGHBORS];
    size_t count = 0;
    FOR_EACH_NEIGHBOR (neighbor, mesh->neighbors) {
        const struct standing *standing = &neighbor->standing;
        if (is_voter(neighbor)) {
            offsets_ns[count] = standing->offset_ns;
            delays_ns[count++] = standing->link.delay_ns;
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
    return (struct consensus){count, middle_ns, fmax(gross_ns, 2 * median(offsets_ns, count))};
}

/* How far the neighbour is beyond what the others tolerate, if it is; else 0. */
static double dissent_ns(const struct neighbor *neighbor, const struct consensus *consensus,
                         double strictness)
{
    const struct standing *standing = &neighbor->standing;
    const double apart_ns = fabs(standing->offset_ns - consensus->offset_ns);
    const double sigma_ns = sqrt(standing->link.covariance.pp + neighbor->belief.guide.variance);
    return apart_ns * strictness > consensus->tolerance_ns + 6 * sigma_ns ? apart_ns : 0;
}

/* Where the reference's time must lie, against our estimate, going by one neighbour's route. */
struct testimony {
    double offset_ns;
    double bound_ns;
};

static struct testimony tightest_testimony(const struct mesh *mesh)
{
    struct testimony tightest = {0, INFINITY};
    FOR_EACH_NEIGHBOR (neighbor, mesh->neighbors) {
        const struct standing *standing = &neighbor->standing;
        const struct route *route = &neighbor->belief.adverts[0].route;
        if (is_voter(neighbor) && route->bound_ns + standing->link.bound_ns < tightest.bound_ns) {
            tightest.bound_ns = route->bound_ns + standing->link.bound_ns;
            tightest.offset_ns = timemap_difference(standing->guide, mesh->estimate.time).phase +
                                 (double)route->offset_ns;
        }
    }
    return tightest;
}

/*
 * No majority is needed against a slow link whose time a much quicker path rules out: a path
 * cannot be wrong by more than its delay.
 */
static bool is_refuted(const struct neighbor *neighbor, struct testimony testimony,
                       double strictness)
{
    const struct standing *standing = &neighbor->standing;
    const double apart_ns = fabs(standing->offset_ns - testimony.offset_ns);
    return standing->link.delay_ns > testimony.bound_ns &&
           apart_ns * strictness > testimony.bound_ns + 6 * sqrt(standing->link.covariance.pp);
}

static void give_verdict(struct mesh *mesh, struct neighbor *neighbor, unsigned strikes)
{
    neighbor->strikes = strikes > 0 ? neighbor->strikes + strikes : 0;
    if (neighbor->strikes < STRIKES) {
        return;
    }
    neighbor->strikes = 0;
    neighbor->outvoted = !neighbor->outvoted;
    if (neighbor->outvoted) {
        outbox_say(mesh->outbox, mesh->now_ns, TOPIC_OUTVOTED, true,
                   "neighbor %s is set aside: the other paths outvote its time", neighbor->name);
    } else {
        outbox_say(mesh->outbox, mesh->now_ns, TOPIC_OUTVOTED, false, "neighbor %s is in use again",
                   neighbor->name);
    }
}

/*
 * One bad link strains the good ones round it, though less than itself. So a node accuses only
 * its worst link, and only if none of its neighbours knows of a clearly worse one.
 */
void referee_vote(struct mesh *mesh)
{
    FOR_EACH_NEIGHBOR (neighbor, mesh->neighbors) {
        struct standing *standing = &neighbor->standing;
        standing->offset_ns = timemap_difference(standing->guide, mesh->estimate.time).phase +
                              neighbor->belief.correction.phase;
    }
    if (mesh->now_ns - mesh->judged_ns < patience_ns(mesh->config->interval_ns) * 7 / 8) {
        return;
    }
    mesh->judged_ns = mesh->now_ns;

    const struct consensus consensus = take_poll(mesh);
    const struct testimony testimony = tightest_testimony(mesh);
    const struct neighbor *accused = NULL;
    double worst_nearby_ns = 0;
    mesh->worst_ns = 0;
    FOR_EACH_NEIGHBOR (neighbor, mesh->neighbors) {
        if (!neighbor->standing.on_scale || neighbor_is_accused(neighbor)) {
            continue;
        }
        const double apart_ns = dissent_ns(neighbor, &consensus, 1);
        if (consensus.voters >= QUORUM && apart_ns > mesh->worst_ns) {
            mesh->worst_ns = apart_ns;
            accused = neighbor;
        }
        worst_nearby_ns = fmax(worst_nearby_ns, neighbor->belief.worst_ns);
    }
    FOR_EACH_NEIGHBOR (neighbor, mesh->neighbors) {
        if (!neighbor->standing.on_scale) {
            neighbor->strikes = 0;
        } else if (!neighbor->outvoted) {
            /* Proof comes before a vote, which the bad link may have swayed. */
            const bool voted_out = neighbor == accused && worst_nearby_ns < 1.2 * mesh->worst_ns;
            give_verdict(mesh, neighbor,
                         is_refuted(neighbor, testimony, 1) ? STRIKES / 2 : voted_out);
        } else {
            const bool dissents = consensus.voters > 0 && dissent_ns(neighbor, &consensus, 1.5) > 0;
            give_verdict(mesh, neighbor, !dissents && !is_refuted(neighbor, testimony, 1.5));
        }
    }
}
