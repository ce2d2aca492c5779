/* One node and what it has heard from its neighbours, set by hand, to test the steps of a round. */
#ifndef TESTS_MESH_STAR_H
#define TESTS_MESH_STAR_H

#include "../unit/unit.h"
#include "node/estimate/estimator.h"

enum {
    STAR_MASTER_ID = 77
};

struct star {
    struct node_config config;
    struct outbox outbox;
    struct neighbors neighbors;
    struct sources sources;
    int64_t now_ns;
};

/* For cmocka: *state is a star without neighbours. */
int star_open(void **state);
int star_close(void **state);
#define STAR_TEST(name) cmocka_unit_test_setup_teardown(name, star_open, star_close)

/*
 * A neighbour this many hops from the master, whose guide is offset_ns ahead of free-running time.
 * Each of its hops and its link to us has a delay of 50 µs and a sigma of 100 ns.
 */
struct neighbor *star_add(struct star *star, unsigned hops, int64_t offset_ns);

/* Lets a second pass, in which every neighbour has news of the master. */
void star_tick(struct star *star);

/* Hears the measured neighbours' adverts and finds the routes. Returns the master's entry. */
const struct source *star_route(struct star *star);

#endif
