#include "node/clock/estimate.h"

double claim_stray_ns(const struct claim *claim, double age_s)
{
    const double held_s = claim->kind == SOURCE_HOLDOVER ? claim->age_s : 0;
    return claim->doubt_ppb * fabs(age_s) + stray_limit_ns(held_s + fabs(age_s)) -
           stray_limit_ns(held_s);
}

struct estimate estimate_at(struct estimate estimate, const struct claim *reference, int64_t now_ns)
{
    const double age_s = fabs(ns_seconds(now_ns, estimate.time.at_ns));
    estimate.time = timemap_at(estimate.time, now_ns);
    estimate.sigma_ns += age_s * estimate.rate_sigma_ppb;
    if (estimate.bound_ns > 0) {
        estimate.bound_ns += claim_stray_ns(reference, age_s) + age_s * estimate.rate_bound_ppb;
    }
    return estimate;
}
