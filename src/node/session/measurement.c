#include "node/session/measurement.h"

/* A link whose packets bring no stamps stays in use this many times as long as a silent one. */
enum {
    UNMEASURED_FACTOR = 4
};

struct measurement measurement_take(const struct neighbor *neighbor, int64_t own_interval_ns,
                                    int64_t now_ns)
{
    const int64_t unit_ns = neighbor_timeout_unit_ns(neighbor, own_interval_ns);
    const int64_t silent_after = neighbor->link.loss.silent_after;
    if (!link_filter_ready(&neighbor->link.filter) ||
        !neighbor_lately(neighbor, neighbor->belief_ns, now_ns) ||
        neighbor_lately(neighbor, neighbor->nonsense_ns, now_ns) ||
        ns_sub(now_ns, neighbor->link.measured_ns) >= UNMEASURED_FACTOR * silent_after * unit_ns) {
        return (struct measurement){0};
    }
    const struct link_estimate link =
        slope_correct(&neighbor->link.slope, link_filter_estimate(&neighbor->link.filter, now_ns));
    const struct timemap guide = neighbor->belief.guide.time;
    return (struct measurement){
        .valid = true,
        .link = link,
        .guide = timemap_compose(guide, link.peer),
        .belief_age_s = ns_seconds(timemap_read(link.peer, now_ns), guide.at_ns),
        .unit_ns = timeout_unit_ns(neighbor->interval_ns),
        .stretch = (double)silent_after / SILENT_AFTER_LEAST,
    };
}
