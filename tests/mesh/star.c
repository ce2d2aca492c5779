#include "star.h"

#include <stdlib.h>

#include "node/estimate/measure.h"

static const double delay_ns = 50e3;
static const double variance = 1e4;
static const double rate_variance = 1;

int star_open(void **state)
{
    struct star *star = calloc(1, sizeof *star);
    assert_non_null(star);
    star->config = node_default_config();
    star->neighbors.edge_size = sizeof(struct edge);
    star->now_ns = 100 * NS_PER_S;
    *state = star;
    return 0;
}

int star_close(void **state)
{
    struct star *star = *state;
    neighbors_finish(&star->neighbors);
    free(star);
    return 0;
}

struct neighbor *star_add(struct star *star, unsigned hops, int64_t offset_ns)
{
    struct neighbor *neighbor =
        neighbors_add(&star->neighbors, star->neighbors.count + 1, NS_PER_S, star->now_ns);
    assert_non_null(neighbor);
    neighbor->belief = (struct belief){
        .guide = {.variance = hops * variance, .rate_variance = hops * rate_variance},
        .advert_count = 1,
        .adverts = {{.claim = {.id = STAR_MASTER_ID,
                               .kind = SOURCE_MASTER,
                               .sequence = (uint64_t)(star->now_ns / NS_PER_MS)},
                     .route = {.hops = hops, .pace_ns = NS_PER_S, .bound_ns = hops * delay_ns}}},
    };
    neighbor_edge(neighbor)->now = (struct findings){
        .measurement = {.valid = true,
                        .link = {.covariance = {variance, 0, rate_variance},
                                 .bound_ns = delay_ns,
                                 .delay_ns = delay_ns},
                        .guide = {star->now_ns, offset_ns, 0},
                        .unit_ns = NS_PER_S,
                        .stretch = 1},
        .place.same_time = true,
    };
    return neighbor;
}

void star_tick(struct star *star)
{
    star->now_ns += NS_PER_S;
    FOR_EACH_NEIGHBOR (neighbor, &star->neighbors) {
        neighbor->belief.adverts[0].claim.sequence += NS_PER_S / NS_PER_MS;
        neighbor_edge(neighbor)->now.measurement.guide.at_ns = star->now_ns;
    }
}

const struct source *star_route(struct star *star)
{
    FOR_EACH_NEIGHBOR (neighbor, &star->neighbors) {
        if (neighbor->edge->now.measurement.valid) {
            sources_hear(&star->sources, &neighbor->belief.adverts[0], "master", star->now_ns);
        }
    }
    struct next_hops hops;
    measure_next_hops(&star->neighbors, &hops);
    routing_update(&star->sources, &hops, star->config.interval_ns, star->now_ns);
    return sources_find(&star->sources, STAR_MASTER_ID);
}
