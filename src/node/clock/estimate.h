/* The virtual clock: network time as a function of free-running time, and how its errors grow. */
#ifndef NODE_CLOCK_ESTIMATE_H
#define NODE_CLOCK_ESTIMATE_H

#include "node/wire/packet.h"

struct estimate {
    struct timemap time;
    double sigma_ns;
    double rate_sigma_ppb;
    double bound_ns;
    double rate_bound_ppb;
    double lag_ns; /* how far apart nodes may be while the news of a master's slew travels */
};

/* The estimate as it stands some time after it was made, following a source with this claim. */
struct estimate estimate_at(struct estimate estimate, const struct claim *reference,
                            int64_t now_ns);

/* How much a bound on a source's time grows while the news of it ages. */
double claim_bound_growth_ns(const struct claim *claim, double age_s);

#endif
