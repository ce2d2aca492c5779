#include "node/reference/election.h"

#include <string.h>

/* 2025-01-01, before which this program did not exist, and fifty years on. */
static const int64_t first_plausible_day = 20089;
static const int64_t last_plausible_day = 38351;

enum {
    RANK_KEYS = 8
};

/* Ages are compared coarsely: each node sees the others' a little late. */
static int64_t seniority(uint32_t age_s)
{
    int64_t tier = 0;
    for (; age_s > 0; age_s /= 4) {
        tier++;
    }
    return tier;
}

bool claim_is_established(const struct claim *claim)
{
    return claim->kind != SOURCE_MESH || claim->age_s >= ESTABLISHED_AFTER_S;
}

bool day_is_plausible(int64_t day)
{
    return day >= first_plausible_day && day < last_plausible_day;
}

struct rank {
    int64_t keys[RANK_KEYS];
};

static struct rank rank_of(const struct claim *claim)
{
    const int64_t tier = seniority(claim->age_s);
    if (claim->kind == SOURCE_MASTER) {
        return (struct rank){{SOURCE_MASTER, tier}};
    }
    if (claim->kind == SOURCE_HOLDOVER) {
        /* The one that saw a master last; in its first minute all are alike. */
        return (struct rank){{SOURCE_HOLDOVER, claim->size > 0, -seniority(claim->age_s / 64),
                              claim->size, !claim->unfit}};
    }
    const bool plausible = day_is_plausible(claim->day);
    if (!claim_is_established(claim)) {
        /* A clock that was switched off is behind, never ahead. */
        return (struct rank){{SOURCE_MESH, 0, plausible, claim->day, !claim->unfit}};
    }
    return (struct rank){
        {SOURCE_MESH, 1, claim->size > 0, plausible, tier, claim->size, claim->day, !claim->unfit}};
}

int claim_compare(const struct claim *a, const struct claim *b)
{
    const struct rank first = rank_of(a);
    const struct rank second = rank_of(b);
    for (size_t i = 0; i < RANK_KEYS; i++) {
        if (first.keys[i] != second.keys[i]) {
            return first.keys[i] > second.keys[i] ? 1 : -1;
        }
    }
    return 0;
}

static bool outranks(const struct source *a, const struct source *b)
{
    const int order = claim_compare(&a->claim, &b->claim);
    return order != 0 ? order > 0 : a->claim.id < b->claim.id;
}

struct source *election_best_anchor(struct sources *sources)
{
    struct source *best = NULL;
    FOR_EACH_SOURCE (source, sources) {
        if (source_is_available(source) && (best == NULL || outranks(source, best))) {
            best = source;
        }
    }
    return best;
}

static bool is_master(const struct source *source)
{
    return source_is_available(source) && source->claim.kind == SOURCE_MASTER;
}

/* One that is out must come well inside the limit to get back in, or it would flap. */
static bool agree(const struct source *a, const struct source *b, int64_t now_ns)
{
    const double apart_ns = timemap_difference(timemap_at(a->time, now_ns), b->time).phase;
    const double limit_ns = source_bound_ns(a, now_ns) + source_bound_ns(b, now_ns);
    return fabs(apart_ns) <= (a->outvoted != b->outvoted ? limit_ns / 2 : limit_ns);
}

/* A master that has restarted is in the table twice for a while, and still has one vote. */
static size_t support(struct sources *sources, const struct source *master, int64_t now_ns)
{
    size_t votes = 0;
    FOR_EACH_SOURCE (other, sources) {
        votes += other != master && is_master(other) && strcmp(other->name, master->name) != 0 &&
                 agree(master, other, now_ns);
    }
    return votes;
}

struct source *election_among_masters(struct sources *sources, int64_t now_ns)
{
    struct source *leader = NULL;
    size_t most_votes = 0;
    FOR_EACH_SOURCE (source, sources) {
        if (!is_master(source)) {
            continue;
        }
        const size_t votes = support(sources, source, now_ns);
        if (leader == NULL || votes > most_votes ||
            (votes == most_votes && outranks(source, leader))) {
            leader = source;
            most_votes = votes;
        }
    }
    FOR_EACH_SOURCE (source, sources) {
        /* Far from both, bounds are too wide to see what a master sees of itself. */
        const bool yields = source->claim.unfit && !source->own;
        source->followed = leader != NULL && is_master(source) &&
                           (source == leader || (!yields && agree(leader, source, now_ns)));
    }
    FOR_EACH_SOURCE (source, sources) {
        source->outvoted = is_master(source) && !source->followed;
    }
    return leader;
}
