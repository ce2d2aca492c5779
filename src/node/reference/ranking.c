#include "node/reference/ranking.h"

#include <assert.h>
#include <string.h>

#include "node/reference/census.h"

/* Holdovers younger than this rank alike: they differ only in when they noticed the loss. */
static const uint32_t holdover_alike_s = 64;

bool claim_meets_follow(const struct claim *claim, enum follow follow)
{
    return follow == FOLLOW_UTC ? claim_keeps_utc(claim)
                                : follow == FOLLOW_ANY || claim->kind != SOURCE_MESH;
}

/* An outvoted master must come well inside the limit to agree again, or it would flap. */
bool contenders_agree(const struct contender *a, const struct contender *b)
{
    const double limit_ns = a->bound_ns + b->bound_ns;
    return fabs(ns_between(a->time_ns, b->time_ns)) <=
           (a->was_outvoted != b->was_outvoted ? limit_ns / 2 : limit_ns);
}

static int64_t age_class(uint32_t age_s)
{
    int64_t digits = 0;
    for (; age_s > 0; age_s /= AGE_CLASS_RATIO) {
        digits++;
    }
    return digits;
}

/* How long ago a mesh's time began. That needs no common date, since its own clock has counted. */
static int64_t age_ns(const struct contender *mesh)
{
    return ns_sub(mesh->time_ns, mesh->claim->begun_ns);
}

static bool have_ages(const struct contender *a, const struct contender *b)
{
    return a->claim->begun_ns != 0 && b->claim->begun_ns != 0;
}

static bool began_later(const struct contender *a, const struct contender *b)
{
    return a->claim->begun_ns != b->claim->begun_ns && age_ns(a) < age_ns(b);
}

/*
 * A setting replaces the times that were there when it was made. Its number cannot tell which those
 * are, since parts of a mesh that are apart count separately. It serves where ages are lacking.
 */
static bool replaces(const struct contender *set, const struct contender *other)
{
    if (!have_ages(set, other) || !claim_is_established(other->claim)) {
        return set->claim->times_set > other->claim->times_set;
    }
    return set->claim->times_set > 0 && began_later(set, other);
}

static bool is_replaced(const struct contest *contest, const struct contender *contender)
{
    for (size_t i = 0; i < contest->count; i++) {
        const struct contender *other = &contest->contenders[i];
        if (other->lost_by == RULE_NONE && replaces(other, contender)) {
            return true;
        }
    }
    return false;
}

bool contender_is_newly_set(const struct contest *contest, const struct contender *contender)
{
    const struct claim *claim = contender->claim;
    const struct contender *followed = contest->followed;
    if (claim->times_set == 0) {
        return false;
    }
    if (followed != NULL && have_ages(contender, followed)) {
        return began_later(contender, followed);
    }
    return claim->times_set > contest->known_date->times_set ||
           (followed == NULL && claim->begun_ns != 0 && age_ns(contender) < contest->listened_ns);
}

int64_t contender_behind_ns(const struct contest *contest, const struct contender *contender)
{
    const int64_t lead_ns =
        known_date_lead_ns(contest->known_date, contender->time_ns, contest->now_ns);
    /* Even a time on probation counts against a setting that this node has had and has left. */
    const uint16_t number = contender->claim->times_set;
    return contest->followed != NULL && number > 0 && number <= contest->known_date->times_set
               ? ns_max(lead_ns, ns_sub(contest->followed->time_ns, contender->time_ns))
               : lead_ns;
}

/* Time does not go back. But UTC, settime or most of the new clocks can prove a known date wrong.
 */
static bool is_not_behind(const struct contest *contest, const struct contender *contender)
{
    const int64_t lead_ns = contender_behind_ns(contest, contender);
    const int64_t known_ns = ns_add(contender->time_ns, lead_ns);
    /* After a power cut a mesh starts from one node's stored date, and another's may be newer. */
    const bool both_stored =
        contest->known_date->from_file && contender->claim->kind == SOURCE_MESH;
    const int64_t limit_ns =
        contest->max_change_ns + (both_stored ? NODE_MEMORY_PERIOD_S * NS_PER_S : 0);
    return contest->max_change_ns == 0 || lead_ns <= limit_ns || contender->familiar ||
           claim_has_utc(contender->claim) || contender_is_newly_set(contest, contender) ||
           (date_is_plausible(contender->time_ns) &&
            (!date_is_plausible(known_ns) || census_is_far_behind(contest->census, known_ns)));
}

/* A master that has restarted is there twice for a while, and must not vote for itself. */
static int64_t votes_for(const struct contest *contest, const struct contender *master)
{
    int64_t votes = 0;
    for (size_t i = 0; i < contest->count; i++) {
        const struct contender *other = &contest->contenders[i];
        votes += other->lost_by == RULE_NONE && strcmp(other->name, master->name) != 0 &&
                 contenders_agree(master, other);
    }
    return votes;
}

/* The size of the largest group that agrees with it. Nodes with wider bounds see larger groups. */
static int64_t group_size(const struct contest *contest, const struct contender *contender)
{
    int64_t most = 0;
    for (size_t i = 0; i < contest->count; i++) {
        const struct contender *centre = &contest->contenders[i];
        if (centre->lost_by == RULE_NONE && contenders_agree(centre, contender)) {
            most = ns_max(most, votes_for(contest, centre));
        }
    }
    return most;
}

/* A clock that was switched off is behind, never ahead. Within a second, all are as late. */
static bool is_latest(const struct contest *contest, const struct contender *contender)
{
    for (size_t i = 0; i < contest->count; i++) {
        const struct contender *other = &contest->contenders[i];
        if (other->lost_by == RULE_NONE && ns_seconds(other->time_ns, contender->time_ns) > 1) {
            return false;
        }
    }
    return true;
}

/*
 * Higher is better. A rule sees only the contenders that those above it have left, so from
 * RULE_NOT_FAR_AHEAD on they are all of one kind. Where it does not apply, all score the same.
 */
static int64_t score(const struct contest *contest, const struct contender *contender,
                     enum rule rule)
{
    const struct claim *claim = contender->claim;
    const bool master = claim->kind == SOURCE_MASTER;
    const bool new_clock = !claim_is_established(claim);
    switch (rule) {
    case RULE_MEETS_FOLLOW:
        return claim_meets_follow(claim, contest->follow);
    case RULE_NOT_BEHIND:
        return is_not_behind(contest, contender);
    case RULE_MASTER:
        return master;
    case RULE_UTC:
        return claim_has_utc(claim);
    case RULE_PLAUSIBLE:
        return date_is_plausible(contender->time_ns);
    case RULE_MAJORITY:
        return master ? group_size(contest, contender) : 0;
    case RULE_HOLDOVER:
        return claim->kind == SOURCE_HOLDOVER;
    case RULE_SET_LAST:
        return !is_replaced(contest, contender);
    case RULE_ESTABLISHED:
        return !new_clock;
    case RULE_NOT_FAR_AHEAD:
        return new_clock && !census_is_far_behind(contest->census, contender->time_ns);
    case RULE_LATER:
        return new_clock && is_latest(contest, contender);
    case RULE_FOLLOWED:
        return !master && !new_clock && claim->size > 0;
    case RULE_FRESH:
        return -age_class(claim->held_s / holdover_alike_s);
    case RULE_SENIOR:
        return new_clock ? 0 : age_class(claim->followed_s);
    case RULE_LARGER:
        return master || new_clock ? 0 : claim->size;
    case RULE_BEGUN_LATER:
        return claim->begun_day;
    case RULE_STEADY:
        return !claim->unfit;
    case RULE_OFFERED:
        return contender->offered;
    default:
        return -(int64_t)(claim->id >> 1);
    }
}

bool rule_is_new(enum rule rule)
{
    return rule == RULE_UTC || rule == RULE_PLAUSIBLE || rule == RULE_SET_LAST ||
           rule == RULE_NOT_FAR_AHEAD || rule == RULE_LATER;
}

/* Drops those that score less than the best, or than `least`. Returns how many are left. */
static size_t apply(const struct contest *contest, enum rule rule, int64_t least)
{
    int64_t scores[MAX_CONTENDERS];
    for (size_t i = 0; i < contest->count; i++) {
        const struct contender *contender = &contest->contenders[i];
        if (contender->lost_by == RULE_NONE) {
            scores[i] = score(contest, contender, rule);
            least = ns_max(least, scores[i]);
        }
    }
    size_t left = 0;
    for (size_t i = 0; i < contest->count; i++) {
        struct contender *contender = &contest->contenders[i];
        if (contender->lost_by == RULE_NONE && scores[i] < least) {
            contender->lost_by = rule;
        }
        left += contender->lost_by == RULE_NONE;
    }
    return left;
}

static void enter_all(const struct contest *contest)
{
    for (size_t i = 0; i < contest->count; i++) {
        contest->contenders[i].lost_by = RULE_NONE;
    }
}

static const struct contender *best_of(const struct contest *contest, size_t left)
{
    for (enum rule rule = RULE_MASTER; rule < RULE_COUNT && left > 1; rule++) {
        left = apply(contest, rule, INT64_MIN);
    }
    for (size_t i = 0; i < contest->count; i++) {
        if (contest->contenders[i].lost_by == RULE_NONE) {
            return &contest->contenders[i];
        }
    }
    return NULL;
}

/* This node's own rules come into play only against the source that the others would follow. */
struct ranking ranking_decide(const struct contest *contest)
{
    assert(contest->count <= MAX_CONTENDERS);
    enter_all(contest);
    const struct contender *favourite = best_of(contest, contest->count);
    if (favourite == NULL || (score(contest, favourite, RULE_MEETS_FOLLOW) != 0 &&
                              score(contest, favourite, RULE_NOT_BEHIND) != 0)) {
        return (struct ranking){favourite, NULL};
    }
    enter_all(contest);
    apply(contest, RULE_MEETS_FOLLOW, true);
    return (struct ranking){best_of(contest, apply(contest, RULE_NOT_BEHIND, true)), favourite};
}
