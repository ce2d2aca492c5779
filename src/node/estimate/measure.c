#include "node/estimate/measure.h"

#include "base/numbers.h"

/* A common crystal's, for a node with no link to measure it by. */
static const double usual_wander_ppb = 2;

/* In timeout units: longer than a belief stays in use. */
enum {
    LEAP_WINDOW = 10
};

int64_t measure_leap_window_ns(const struct neighbors *neighbors, int64_t interval_ns)
{
    FOR_EACH_NEIGHBOR (neighbor, neighbors) {
        interval_ns = ns_max(interval_ns, neighbor->interval_ns);
    }
    return LEAP_WINDOW * timeout_unit_ns(interval_ns);
}

size_t measure_links(struct neighbors *neighbors, struct timemap own_guide,
                     const struct leap_plan *leap, int64_t interval_ns, int64_t now_ns)
{
    const int64_t window_ns = leap->scheduled ? measure_leap_window_ns(neighbors, interval_ns) : 0;
    size_t count = 0;
    FOR_EACH_NEIGHBOR (neighbor, neighbors) {
        struct measurement measurement = measurement_take(neighbor, interval_ns, now_ns);
        if (measurement.valid) {
            count++;
            const double apart_ns = timemap_difference(measurement.guide, own_guide).phase;
            measurement.guide.offset_ns =
                ns_sub(measurement.guide.offset_ns, leap_fold(leap, apart_ns, window_ns, now_ns));
        }
        neighbor_edge(neighbor)->now = (struct findings){.measurement = measurement};
    }
    return count;
}

void measure_next_hops(const struct neighbors *neighbors, struct next_hops *hops)
{
    hops->count = 0;
    FOR_EACH_NEIGHBOR (neighbor, neighbors) {
        const struct edge *edge = neighbor->edge;
        if (edge->now.measurement.valid) {
            hops->list[hops->count++] = (struct next_hop){
                neighbor->slot, &neighbor->belief, &edge->now.measurement, edge_is_set_aside(edge)};
        }
    }
}

double measure_wander_ppb(const struct neighbors *neighbors)
{
    double wanders_ppb[NODE_MAX_NEIGHBORS];
    size_t count = 0;
    FOR_EACH_NEIGHBOR (neighbor, neighbors) {
        const struct measurement *measurement = &neighbor->edge->now.measurement;
        if (measurement->valid) {
            /* A link's wander is that of two oscillators. */
            wanders_ppb[count++] = measurement->link.wander_ppb * M_SQRT1_2;
        }
    }
    return count > 0 ? median(wanders_ppb, count) : usual_wander_ppb;
}
