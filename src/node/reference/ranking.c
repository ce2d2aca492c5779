#include "node/reference/ranking.h"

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
