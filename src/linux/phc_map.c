/* The filter behind phc_map.h. */
#include "linux/phc_map.h"

#include "base/ns.h"

/* Two crystals of 100 ppm each can differ by this much. */
#define RATE_PRIOR_PPB 2e5
#define WANDER_PPB 10.0 /* between the two crystals, per square root of a second */
/* No reading is taken to be better than this, about half a tick of a NIC's 125 MHz clock. */
#define RESOLUTION_NS 4.0
/* A reading farther off than this means that the clock was set or steered; the map restarts. */
#define GATE_SIGMAS 4.0
#define SMALLEST_JUMP_NS 1000.0 /* less than this is put down to steering */
/* The usual bracket is the narrowest of late: it may widen by this factor at each reading. */
#define WIDTH_FORGETTING 1.05
/* Without a reading for this long, the clock may have been set unseen. */
#define LONGEST_GAP_NS (250 * NS_PER_MS)
/* The map may lose this much accuracy between readings, which is about the noise of a stamp. */
#define GOOD_ENOUGH_NS 20.0

/*
 * Where the reading falls within the usual bracket is much the same each time. Any extra width is
 * a stall on one side of it, which moves the midpoint by half as much.
 */
static double reading_variance(const struct phc_map *map, double width_ns)
{
    const double usual_ns = map->usual_width_ns / 32;
    const double stall_ns = (width_ns - map->usual_width_ns) / 2;
    return RESOLUTION_NS * RESOLUTION_NS + usual_ns * usual_ns + stall_ns * stall_ns;
}

static double offset_variance_after(const struct phc_map *map, double dt_s)
{
    return map->offset_variance + 2 * dt_s * map->covariance + dt_s * dt_s * map->rate_variance +
           WANDER_PPB * WANDER_PPB * dt_s * dt_s * dt_s / 3;
}

static void advance(struct phc_map *map, int64_t free_ns)
{
    const double dt_s = ns_seconds(free_ns, map->free_ns);
    const double gained_ns = map->fraction_ns + map->rate_ppb * dt_s;
    map->nic_ns = ns_add(map->nic_ns, ns_add(ns_sub(free_ns, map->free_ns), ns_round(gained_ns)));
    map->fraction_ns = gained_ns - (double)ns_round(gained_ns);
    map->free_ns = free_ns;
    map->offset_variance = offset_variance_after(map, dt_s);
    map->covariance += dt_s * map->rate_variance + WANDER_PPB * WANDER_PPB * dt_s * dt_s / 2;
    map->rate_variance += WANDER_PPB * WANDER_PPB * dt_s;
}

/* The old rate stays as the best guess: a reset leaves the crystal alone. */
static void restart(struct phc_map *map, const struct cross_stamp *reading, double variance)
{
    map->known = true;
    map->free_ns = reading->free_ns;
    map->nic_ns = reading->nic_ns;
    map->fraction_ns = 0;
    map->rate_ppb = fabs(map->rate_ppb) < RATE_PRIOR_PPB ? map->rate_ppb : 0;
    map->offset_variance = variance;
    map->covariance = 0;
    map->rate_variance = RATE_PRIOR_PPB * RATE_PRIOR_PPB;
}

bool phc_map_add(struct phc_map *map, const struct cross_stamp *reading)
{
    const double width_ns = (double)reading->width_ns;
    map->usual_width_ns =
        map->known ? fmin(width_ns, map->usual_width_ns * WIDTH_FORGETTING + 1) : width_ns;
    const double variance = reading_variance(map, width_ns);
    if (!map->known) {
        restart(map, reading, variance);
        return true;
    }
    advance(map, reading->free_ns);
    const double innovation_ns = ns_between(reading->nic_ns, map->nic_ns) - map->fraction_ns;
    const double total = map->offset_variance + variance;
    if (fabs(innovation_ns) > GATE_SIGMAS * sqrt(total)) {
        restart(map, reading, variance);
        return fabs(innovation_ns) < SMALLEST_JUMP_NS;
    }
    map->fraction_ns += map->offset_variance / total * innovation_ns;
    map->rate_ppb += map->covariance / total * innovation_ns;
    map->rate_variance = fmax(0, map->rate_variance - map->covariance * map->covariance / total);
    map->covariance *= variance / total;
    map->offset_variance *= variance / total;
    return true;
}

bool phc_map_is_stale(const struct phc_map *map, int64_t now_ns)
{
    return !map->known || now_ns - map->free_ns > LONGEST_GAP_NS ||
           offset_variance_after(map, ns_seconds(now_ns, map->free_ns)) >
               map->offset_variance + reading_variance(map, map->usual_width_ns) +
                   GOOD_ENOUGH_NS * GOOD_ENOUGH_NS;
}

int64_t phc_map_convert(const struct phc_map *map, int64_t nic_ns)
{
    const double since_ns = ns_between(nic_ns, map->nic_ns) - map->fraction_ns;
    return ns_add(map->free_ns, ns_round(since_ns / (1 + map->rate_ppb * 1e-9)));
}
