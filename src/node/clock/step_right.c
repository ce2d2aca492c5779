#include "node/clock/step_right.h"

struct merits merits_of(const struct claim *reference, bool plausible)
{
    return (struct merits){.any = true,
                           .plausible = plausible,
                           .from_master = reference->kind != SOURCE_MESH,
                           .utc = claim_has_utc(reference),
                           .times_set = reference->times_set};
}

static bool is_gain(struct merits had, struct merits merits)
{
    return !had.any || merits.plausible > had.plausible || merits.from_master > had.from_master ||
           merits.utc > had.utc || merits.times_set > had.times_set;
}

bool step_right_holds(const struct step_right *right, struct merits merits)
{
    return right->renewed || is_gain(right->had, merits);
}

void step_right_use(struct step_right *right, struct merits merits, int64_t now_ns)
{
    const struct merits had = right->had;
    right->had = (struct merits){true, had.plausible || merits.plausible,
                                 had.from_master || merits.from_master, had.utc || merits.utc,
                                 merits.times_set};
    right->renewed = false;
    if (is_gain(had, merits)) {
        right->probation_ends_ns =
            now_ns + (right->had.from_master ? MASTER_PROBATION_S : MESH_PROBATION_S) * NS_PER_S;
    }
}

void step_right_new_reference(struct step_right *right, bool overruled, int64_t now_ns)
{
    right->renewed |= now_ns < right->probation_ends_ns && (overruled || !right->had.from_master);
}

void step_right_end_probation(struct step_right *right)
{
    right->probation_ends_ns = INT64_MIN;
}
