#include "node/clock/step_right.h"

struct merits merits_of(const struct claim *reference, bool plausible)
{
    return (struct merits){.any = true,
                           .plausible = plausible,
                           .from_master = reference->kind != SOURCE_MESH,
                           .utc = claim_has_utc(reference)};
}

static bool is_gain(const struct step_right *right, struct merits merits)
{
    const struct merits had = right->had;
    return right->newly_set || !had.any || merits.plausible > had.plausible ||
           merits.from_master > had.from_master || merits.utc > had.utc;
}

bool step_right_holds(const struct step_right *right, struct merits merits)
{
    return right->renewed || is_gain(right, merits);
}

void step_right_use(struct step_right *right, struct merits merits, int64_t now_ns)
{
    const bool gains = is_gain(right, merits);
    const struct merits had = right->had;
    right->had = (struct merits){true, had.plausible || merits.plausible,
                                 had.from_master || merits.from_master, had.utc || merits.utc};
    right->renewed = right->newly_set = false;
    if (gains) {
        right->probation_ends_ns =
            now_ns + (right->had.from_master ? MASTER_PROBATION_S : MESH_PROBATION_S) * NS_PER_S;
    }
}

void step_right_new_reference(struct step_right *right, enum change_cause cause, int64_t now_ns)
{
    right->newly_set |= cause == CHANGE_SET;
    right->renewed |=
        now_ns < right->probation_ends_ns && (cause == CHANGE_OUTVOTED || !right->had.from_master);
}

void step_right_end_probation(struct step_right *right)
{
    right->probation_ends_ns = INT64_MIN;
}
