/*
 * A NIC's clock (PHC) as a function of free-running time: a Kalman filter on offset and rate, fed
 * with cross-timestamps. It distrusts a slow reading, and starts afresh when the clock is reset or
 * steered by another program.
 */
#ifndef LINUX_PHC_MAP_H
#define LINUX_PHC_MAP_H

#include <stdbool.h>
#include <stdint.h>

/* The NIC's clock read nic_ns within width_ns / 2 of free_ns. */
struct cross_stamp {
    int64_t free_ns;
    int64_t nic_ns;
    int64_t width_ns;
};

/* All zeros knows nothing. */
struct phc_map {
    bool known;
    int64_t free_ns; /* of the last reading */
    int64_t nic_ns;  /* with fraction_ns, the estimate at that instant */
    double fraction_ns;
    double rate_ppb; /* the NIC's clock against free-running time, less one */
    double offset_variance, covariance, rate_variance; /* in ns and ppb */
    double usual_width_ns;                             /* the narrowest lately */
};

/* False if the clock jumped since the last reading, so that no stamp between them can be used. */
bool phc_map_add(struct phc_map *map, const struct cross_stamp *reading);

/* Whether the last reading is too old to convert a stamp from about now. */
bool phc_map_is_stale(const struct phc_map *map, int64_t now_ns);

/* The map must be known. */
int64_t phc_map_convert(const struct phc_map *map, int64_t nic_ns);

#endif
