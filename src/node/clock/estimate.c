#include "node/clock/estimate.h"

double claim_bound_growth_ns(const struct claim *claim, double age_s)
{
    return (claim->slew_bound_ppb + claim->rate_bound_ppb) * fabs(age_s) +
           wander_limit_ns(claim->held_s + fabs(age_s)) - wander_limit_ns(claim->held_s);
}

struct estimate estimate_at(struct estimate estimate, const struct claim *reference, int64_t now_ns)
{
    const double age_s = fabs(ns_seconds(now_ns, estimate.time.at_ns));
    estimate.time = timemap_at(estimate.time, now_ns);
    estimate.sigma_ns += age_s * estimate.rate_sigma_ppb;
    if (estimate.bound_ns > 0) {
        estimate.bound_ns +=
            claim_bound_growth_ns(reference, age_s) + age_s * estimate.rate_bound_ppb;
    }
    return estimate;
}
