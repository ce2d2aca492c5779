/* Which links are set aside, and when they come back. */
#include "node/estimate/stability.h"
#include "star.h"

/* Holds a vote each second, and returns a bit for each slot whose neighbour is then outvoted. */
static unsigned vote_for(struct star *star, int seconds)
{
    struct vote vote = {.held_ns = star->now_ns};
    for (int second = 0; second < seconds; second++) {
        star_tick(star);
        /* Rounds come oftener than votes. */
        for (int round = 0; round < 3; round++) {
            vote_update(&vote, &star->neighbors, &(struct estimate){0}, NS_PER_S, &star->outbox,
                        star->now_ns + round);
        }
    }
    unsigned outvoted = 0;
    FOR_EACH_NEIGHBOR (neighbor, &star->neighbors) {
        outvoted |= (unsigned)neighbor->edge->verdict.outvoted << neighbor->slot;
    }
    return outvoted;
}

static void set_offset(struct neighbor *neighbor, int64_t offset_ns)
{
    neighbor_edge(neighbor)->now.measurement.guide.offset_ns = offset_ns;
}

static void add_agreeing(struct star *star, int count)
{
    for (int i = 0; i < count; i++) {
        star_add(star, 1, 0);
    }
}

static void a_gross_error_is_outvoted_after_six_votes_and_comes_back(void **state)
{
    struct star *star = *state;
    struct neighbor *wrong = star_add(star, 1, 30000);
    add_agreeing(star, 2);
    assert_int_equal(vote_for(star, 5), 0);
    assert_int_equal(vote_for(star, 1), 1);
    set_offset(wrong, 0);
    assert_int_equal(vote_for(star, 5), 1);
    assert_int_equal(vote_for(star, 1), 0);
}

static void a_verdict_needs_its_votes_in_a_row(void **state)
{
    struct star *star = *state;
    struct neighbor *wrong = star_add(star, 1, 0);
    add_agreeing(star, 2);
    for (int i = 0; i < 5; i++) {
        set_offset(wrong, i % 2 == 0 ? 30000 : 0);
        assert_int_equal(vote_for(star, i % 2 == 0 ? 5 : 1), 0);
    }
}

static void an_error_near_the_limit_changes_no_verdict(void **state)
{
    struct star *star = *state;
    struct neighbor *dissenter = star_add(star, 1, 18000);
    add_agreeing(star, 2);
    assert_int_equal(vote_for(star, 20), 0);
    neighbor_edge(dissenter)->verdict.outvoted = true;
    assert_int_equal(vote_for(star, 20), 1);
}

static void a_noisy_link_is_given_its_noise(void **state)
{
    struct star *star = *state;
    neighbor_edge(star_add(star, 1, 30000))->now.measurement.link.covariance.pp = 5e3 * 5e3;
    add_agreeing(star, 2);
    assert_int_equal(vote_for(star, 20), 0);
}

static void two_equal_paths_cannot_outvote_each_other(void **state)
{
    struct star *star = *state;
    star_add(star, 1, 10 * NS_PER_MS);
    star_add(star, 1, 0);
    assert_int_equal(vote_for(star, 20), 0);
}

static void those_that_only_repeat_our_time_have_no_vote(void **state)
{
    struct star *star = *state;
    star_add(star, 0, 30000);
    for (int i = 0; i < 3; i++) {
        star_add(star, 2, 0)->belief.depends = true;
    }
    assert_int_equal(vote_for(star, 20), 0);
}

static void only_the_worst_link_goes_at_a_time(void **state)
{
    struct star *star = *state;
    star_add(star, 1, 30000);
    star_add(star, 1, 60000);
    add_agreeing(star, 3);
    assert_int_equal(vote_for(star, 6), 2);
    assert_int_equal(vote_for(star, 6), 3);
}

static void where_all_differ_none_is_outvoted(void **state)
{
    struct star *star = *state;
    for (int64_t i = -2; i <= 2; i++) {
        star_add(star, 1, 30000 * i);
    }
    assert_int_equal(vote_for(star, 20), 0);
}

static void one_quick_path_rules_out_a_slow_one(void **state)
{
    struct star *star = *state;
    struct link_estimate *slow = &neighbor_edge(star_add(star, 0, NS_PER_MS))->now.measurement.link;
    slow->delay_ns = slow->bound_ns = 2e6;
    star_add(star, 1, 0);
    assert_int_equal(vote_for(star, 2), 1);
    assert_int_equal(vote_for(star, 20), 1);
}

static bool is_unfit(struct star *star)
{
    return stability_check(&star->neighbors, star->neighbors.count, &star->outbox, star->now_ns);
}

static void a_wild_oscillator_is_the_neighbors_unless_all_links_show_it(void **state)
{
    struct star *star = *state;
    struct findings *first = &neighbor_edge(star_add(star, 1, 0))->now;
    first->measurement.link.wander_ppb = 1000;
    assert_false(is_unfit(star) || first->unstable);

    struct findings *second = &neighbor_edge(star_add(star, 1, 0))->now;
    second->measurement.link.wander_ppb = 2;
    assert_true(!is_unfit(star) && first->unstable && !second->unstable);
    second->measurement.link.wander_ppb = 150;
    assert_false(is_unfit(star) || first->unstable);
    second->measurement.link.peer.rate_ppb = 3e6;
    assert_true(is_unfit(star) && !first->unstable && !second->unstable);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STAR_TEST(a_gross_error_is_outvoted_after_six_votes_and_comes_back),
        STAR_TEST(a_verdict_needs_its_votes_in_a_row),
        STAR_TEST(an_error_near_the_limit_changes_no_verdict),
        STAR_TEST(a_noisy_link_is_given_its_noise),
        STAR_TEST(two_equal_paths_cannot_outvote_each_other),
        STAR_TEST(those_that_only_repeat_our_time_have_no_vote),
        STAR_TEST(only_the_worst_link_goes_at_a_time),
        STAR_TEST(where_all_differ_none_is_outvoted),
        STAR_TEST(one_quick_path_rules_out_a_slow_one),
        STAR_TEST(a_wild_oscillator_is_the_neighbors_unless_all_links_show_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
