/* The route to a source, and its life. */
#include "star.h"

static struct claim *claim_of(struct neighbor *neighbor)
{
    return &neighbor->belief.adverts[0].claim;
}

/* A neighbour whose news of the master is this many seconds old. */
static struct neighbor *add_lagging(struct star *star, unsigned hops, double lag_s)
{
    struct neighbor *neighbor = star_add(star, hops, 0);
    claim_of(neighbor)->sequence -= (uint64_t)(lag_s * 1000);
    return neighbor;
}

static void cut(struct neighbor *neighbor)
{
    neighbor_edge(neighbor)->now.measurement.valid = false;
}

static bool is_parent(struct star *star, const struct neighbor *neighbor)
{
    const struct source *source = star_route(star);
    return source->live && source_has_parent(source, neighbor->slot);
}

/* Gives up after a minute. */
static int seconds_until_parent(struct star *star, const struct neighbor *neighbor)
{
    int seconds = 0;
    for (; seconds < 60 && !is_parent(star, neighbor); seconds++) {
        star_tick(star);
    }
    return seconds;
}

static void the_nearest_are_parents_and_the_tightest_gives_the_time(void **state)
{
    struct star *star = *state;
    struct neighbor *slow = star_add(star, 1, 1000);
    struct neighbor *quick = star_add(star, 1, 2000);
    struct neighbor *far = star_add(star, 2, 3000);
    neighbor_edge(slow)->now.measurement.link.bound_ns *= 10;
    assert_true(is_parent(star, slow) && is_parent(star, quick) && !is_parent(star, far));
    const struct source_route *route = &star_route(star)->route;
    assert_int_equal(route->hops, 2);
    assert_int_equal(route->time.offset_ns, 2000);
    assert_near(route->bound_ns, 100e3, 1);
}

static void a_short_route_with_stale_news_is_left(void **state)
{
    struct star *star = *state;
    struct neighbor *near = star_add(star, 1, 0);
    struct neighbor *far = star_add(star, 3, 0);
    const uint64_t sequence = claim_of(near)->sequence;
    for (int second = 0; second <= 6; second++) {
        claim_of(near)->sequence = sequence;
        assert_int_equal(is_parent(star, far), second > 4);
        star_tick(star);
    }
}

static void our_own_news_does_not_come_back_as_a_route(void **state)
{
    struct star *star = *state;
    struct neighbor *parent = star_add(star, 0, 0);
    struct neighbor *child = star_add(star, 2, 0);
    assert_true(is_parent(star, parent));
    cut(parent);
    assert_false(is_parent(star, child));
    claim_of(child)->sequence++;
    assert_true(is_parent(star, child));
}

static void a_former_child_is_no_shortcut_on_a_longer_route(void **state)
{
    struct star *star = *state;
    struct neighbor *parent = star_add(star, 0, 0);
    struct neighbor *child = star_add(star, 2, 0);
    struct neighbor *detour = star_add(star, 5, 0);
    assert_true(is_parent(star, parent));
    cut(parent);
    claim_of(detour)->sequence++;
    assert_true(is_parent(star, detour));
    assert_false(is_parent(star, child));
}

static void a_step_is_taken_from_whoever_has_it_and_never_undone(void **state)
{
    struct star *star = *state;
    struct neighbor *near = star_add(star, 1, 0);
    struct neighbor *far = star_add(star, 3, NS_PER_S);
    assert_true(is_parent(star, near));
    claim_of(far)->sequence++;
    claim_of(far)->generation++;
    assert_true(is_parent(star, far));
    claim_of(near)->sequence += 2;
    assert_false(is_parent(star, near));
}

static void a_source_dies_without_news_and_old_news_does_not_revive_it(void **state)
{
    struct star *star = *state;
    struct neighbor *neighbor = star_add(star, 1, 0);
    for (int second = 0; second < 20; second++) {
        assert_int_equal(star_route(star)->live, second < 9);
        star->now_ns += NS_PER_S;
    }
    claim_of(neighbor)->sequence++;
    assert_true(is_parent(star, neighbor));
    cut(neighbor);
    star->now_ns += 601 * NS_PER_S;
    assert_null(star_route(star));
}

static void a_sequence_far_ahead_counts_only_once_the_source_is_dead(void **state)
{
    struct star *star = *state;
    struct neighbor *neighbor = star_add(star, 1, 0);
    assert_true(is_parent(star, neighbor));
    claim_of(neighbor)->sequence += 600000;
    assert_within(seconds_until_parent(star, neighbor), 9, 10);
}

static void a_restarted_master_ends_its_former_self_early(void **state)
{
    struct star *star = *state;
    struct neighbor *neighbor = star_add(star, 0, 0);
    star_route(star);
    claim_of(neighbor)->id++;
    for (int second = 1; second <= 5; second++) {
        star_tick(star);
        assert_int_equal(star_route(star)->live, second <= 3);
    }
}

static void an_anchor_that_nobody_offers_is_not_turned_to(void **state)
{
    struct star *star = *state;
    struct neighbor *neighbor = star_add(star, 1, 0);
    claim_of(neighbor)->kind = SOURCE_HOLDOVER;
    assert_true(source_is_available(star_route(star)));
    neighbor->belief.advert_count = 0;
    star->sources.list[0].selection.selected = true;
    assert_true(source_is_available(star_route(star)));
    star->sources.list[0].selection.selected = false;
    assert_false(source_is_available(star_route(star)));
    neighbor->belief.advert_count = 1;
    star_tick(star);
    assert_true(source_is_available(star_route(star)));
}

static void loss_lengthens_the_pace(void **state)
{
    struct star *star = *state;
    struct neighbor *neighbor = star_add(star, 1, 0);
    assert_int_equal(star_route(star)->pace_ns, NS_PER_S);
    neighbor_edge(neighbor)->now.measurement.stretch = 3;
    assert_int_equal(star_route(star)->pace_ns, 3 * NS_PER_S);
    neighbor->belief.adverts[0].route.pace_ns = 3 * NS_PER_S;
    assert_within(star_route(star)->pace_ns, 3.01e9, 3.2e9);
}

static void a_detour_gets_time_to_appear(void **state)
{
    struct star *star = *state;
    struct neighbor *direct = star_add(star, 0, 0);
    struct neighbor *detour = add_lagging(star, 3, 1.5);
    assert_true(is_parent(star, direct));
    neighbor_edge(direct)->verdict.outvoted = true;
    assert_false(is_parent(star, direct));
    assert_int_equal(seconds_until_parent(star, detour), 2);
}

static void the_only_way_is_used_though_it_is_set_aside(void **state)
{
    struct star *star = *state;
    struct neighbor *direct = star_add(star, 0, 0);
    add_lagging(star, 2, 1)->belief.depends = true;
    assert_true(is_parent(star, direct));
    neighbor_edge(direct)->verdict.outvoted = true;
    assert_true(is_parent(star, direct));
}

/* A node that a bad parent has dragged off is set aside by the good ones, and needs them back. */
static void our_own_verdict_weighs_more_than_the_other_ends(void **state)
{
    struct star *star = *state;
    struct neighbor *bad = star_add(star, 0, 0);
    struct neighbor *good = star_add(star, 1, 0);
    assert_true(is_parent(star, bad));
    neighbor_edge(bad)->verdict.outvoted = good->belief.sets_aside = true;
    star_tick(star);
    assert_true(is_parent(star, good));
    struct neighbor *better = star_add(star, 1, 0);
    for (int second = 0; second < 20; second++) {
        star_route(star);
        star_tick(star);
    }
    assert_true(is_parent(star, better) && !is_parent(star, good) && !is_parent(star, bad));
}

/* Its news is always older than that over the bad link, until we stop taking that. */
static void a_detour_that_appears_later_is_found(void **state)
{
    struct star *star = *state;
    struct neighbor *direct = star_add(star, 0, 0);
    neighbor_edge(direct)->verdict.outvoted = true;
    assert_true(is_parent(star, direct));
    struct neighbor *detour = add_lagging(star, 3, 1.5);
    for (int second = 0; second < 10; second++) {
        star_tick(star);
        assert_true(is_parent(star, direct));
    }
    assert_below(seconds_until_parent(star, detour), 13);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STAR_TEST(the_nearest_are_parents_and_the_tightest_gives_the_time),
        STAR_TEST(a_short_route_with_stale_news_is_left),
        STAR_TEST(our_own_news_does_not_come_back_as_a_route),
        STAR_TEST(a_former_child_is_no_shortcut_on_a_longer_route),
        STAR_TEST(a_step_is_taken_from_whoever_has_it_and_never_undone),
        STAR_TEST(a_source_dies_without_news_and_old_news_does_not_revive_it),
        STAR_TEST(a_sequence_far_ahead_counts_only_once_the_source_is_dead),
        STAR_TEST(a_restarted_master_ends_its_former_self_early),
        STAR_TEST(an_anchor_that_nobody_offers_is_not_turned_to),
        STAR_TEST(loss_lengthens_the_pace),
        STAR_TEST(a_detour_gets_time_to_appear),
        STAR_TEST(the_only_way_is_used_though_it_is_set_aside),
        STAR_TEST(our_own_verdict_weighs_more_than_the_other_ends),
        STAR_TEST(a_detour_that_appears_later_is_found),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
