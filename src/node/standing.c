#include "node/standing.h"

#include "base/numbers.h"
#include "node/reference/ranking.h"

/* A new time must hold this long, for news of a better one to arrive, before clocks go by it. */
static const int64_t settling_ns = NS_PER_S / 4;
/* An estimate that is not precise is trusted after this long, since waiting gains little more. */
static const int64_t noisy_settling_ns = 5 * NS_PER_S;
/* An estimate is precise if its sigma is this many times below the step threshold. */
static const double sigmas_in_threshold = 8;
/* In judging precision, a smaller step threshold counts as this one. */
static const double least_threshold_ns = 1e5;

/* A node is calm only if one interval replaces less than this share of the guide's error. */
static const double calm_turnover = 0.1;
/* A node is calm only if its estimate has not moved for this long. */
static const int64_t calm_after_ns = 16 * NS_PER_S;
/* An estimate has moved if a round changes it by more than this many sigmas. */
static const double noise_sigmas = 3;

void standing_restart(struct standing *standing)
{
    standing->trust = TRUST_NONE;
    standing->refusal = REFUSAL_NONE;
}

void standing_note_jump(struct standing *standing, const struct estimator *estimator,
                        const struct reference *reference, bool had_time, double jump_ns)
{
    if (!had_time ||
        (reference->changed && fabs(jump_ns) > (double)estimator->config->step_threshold_ns)) {
        standing->steady_since_ns = estimator->now_ns;
    }
    if (!had_time || square(jump_ns) > square(noise_sigmas) * estimator->guidance.guide.variance) {
        standing->moved_ns = estimator->now_ns;
    }
}

static enum trust judge_trust(const struct standing *standing, const struct estimator *estimator,
                              const struct reference *reference)
{
    const struct node_config *config = estimator->config;
    if (!estimator->has_time || !claim_is_established(&reference->claim)) {
        return TRUST_NONE;
    }
    const int64_t steady_ns = estimator->now_ns - standing->steady_since_ns;
    const double needed_ns =
        fmax((double)config->step_threshold_ns, least_threshold_ns) / sigmas_in_threshold;
    const bool precise = estimator->guidance.guide.variance < square(needed_ns);
    if (config->role == ROLE_MASTER || steady_ns >= (precise ? settling_ns : noisy_settling_ns)) {
        return TRUST_FULL;
    }
    return standing->trust == TRUST_NONE ? TRUST_NONE : TRUST_RATE;
}

void standing_judge_trust(struct standing *standing, const struct estimator *estimator,
                          const struct reference *reference, bool may_have_paused)
{
    const enum trust trust = judge_trust(standing, estimator, reference);
    standing->trust = may_have_paused && trust == TRUST_FULL ? TRUST_RATE : trust;
}

static enum sync_state judge_state(const struct standing *standing,
                                   const struct estimator *estimator,
                                   const struct reference *reference, bool clock_refuses)
{
    if (standing->trust == TRUST_NONE || reference->own_outvoted || clock_refuses) {
        return STATE_UNSYNCHRONIZED;
    }
    const bool alone = reference->claim.kind == SOURCE_MESH && estimator->measured_count == 0;
    if (reference->claim.kind == SOURCE_HOLDOVER || alone) {
        return STATE_HOLDOVER;
    }
    return standing->refusal == REFUSAL_NONE ? STATE_SYNCHRONIZED : STATE_UNSYNCHRONIZED;
}

bool standing_judge_state(struct standing *standing, const struct estimator *estimator,
                          const struct reference *reference, bool clock_refuses)
{
    const struct standing former = *standing;
    standing->refusal = reference->refusal.kind == REFUSAL_NONE && clock_refuses
                            ? REFUSAL_MAX_CHANGE
                            : reference->refusal.kind;
    standing->state = judge_state(standing, estimator, reference, clock_refuses);
    return standing->state != former.state || standing->refusal != former.refusal;
}

int64_t standing_deadline(const struct standing *standing, const struct estimator *estimator)
{
    const int64_t settled_ns = standing->steady_since_ns + settling_ns;
    return estimator->has_time && settled_ns > estimator->now_ns ? settled_ns : NS_NEVER;
}

bool standing_is_calm(const struct standing *standing, const struct estimator *estimator,
                      const struct reference *reference)
{
    return standing->trust == TRUST_FULL && !reference->own.active &&
           guide_turnover(&estimator->guidance.guide, estimator->config->interval_ns) <
               calm_turnover &&
           estimator->now_ns - standing->moved_ns > calm_after_ns;
}
