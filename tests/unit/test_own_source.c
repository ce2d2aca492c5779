/* What a master or an anchor claims about itself, and how an anchor moves its rate. */
#include "node/reference/own_source.h"
#include "node/wire/outbid.h"
#include "unit.h"

static struct own_source anchor_with(struct claim claim)
{
    struct own_source own;
    own_source_anchor(&own, &claim, &(struct estimate){0});
    return own;
}

/* For this many rounds, a second apart. */
static void serve(struct own_source *own, struct tally tally, int rounds)
{
    const struct following following = {
        .any = tally.members > 1, .tally = tally, .interval_ns = NS_PER_S};
    while (rounds-- > 0) {
        own_source_serve_anchor(own, &following, &(struct leap_plan){0}, false, 1,
                                own->anchor.time.at_ns + NS_PER_S);
    }
}

static void a_size_is_claimed_once_it_has_held(void **state)
{
    (void)state;
    struct own_source own = anchor_with((struct claim){.kind = SOURCE_HOLDOVER});
    serve(&own, (struct tally){.members = 8}, 6);
    assert_int_equal(own.claim.size, 0);
    serve(&own, (struct tally){.members = 7.9}, 1);
    assert_int_equal(own.claim.size, 3);
    serve(&own, (struct tally){.members = 8}, 1);
    serve(&own, (struct tally){.members = 1}, 20);
    assert_int_equal(own.claim.size, 3);
    serve(&own, (struct tally){.members = 1}, 1);
    assert_int_equal(own.claim.size, 0);
}

static void only_unbroken_following_establishes_a_time(void **state)
{
    (void)state;
    struct own_source own = anchor_with((struct claim){.kind = SOURCE_MESH});
    serve(&own, (struct tally){.members = 2}, 7);
    serve(&own, (struct tally){.members = 1}, 1);
    assert_int_equal(own.claim.followed_s, 0);
    serve(&own, (struct tally){.members = 2}, 8);
    serve(&own, (struct tally){.members = 1}, 5);
    assert_int_equal(own.claim.followed_s, 8);
}

static void the_rate_moves_more_gently_in_an_older_or_deeper_mesh(void **state)
{
    (void)state;
    static const struct {
        uint32_t age_s;
        unsigned depth;
        double members, change_ppb;
    } cases[] = {{0, 1, 2, 5e4}, {10, 1, 2, 100}, {999, 1, 2, 10},
                 {10, 9, 2, 16}, {999, 99, 2, 1}, {10, 0, 1, 0}};
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        struct own_source own = anchor_with((struct claim){.followed_s = cases[i].age_s});
        serve(&own, (struct tally){cases[i].members, 1, 5e4, cases[i].depth}, 1);
        assert_near(own.anchor.time.rate_ppb, cases[i].change_ppb, 1e-6);
    }
}

static uint32_t age_after(struct own_source *own, uint32_t steps, enum master_part part, bool any)
{
    own_source_serve_master(own, &(struct system_clock){.steps = steps},
                            &(struct following){.any = any}, part, 0.1);
    return own->claim.followed_s;
}

static void a_master_that_steps_ranks_below_one_that_stood_by(void **state)
{
    (void)state;
    struct own_source own = {0};
    assert_int_equal(age_after(&own, 0, MASTER_LEADS, false), 0);
    assert_int_equal(age_after(&own, 0, MASTER_STANDS_BY, true), 1);
    assert_int_equal(age_after(&own, 0, MASTER_LEADS, false), 1);
    assert_int_equal(age_after(&own, 0, MASTER_LEADS, true), 4);
    assert_int_equal(age_after(&own, 1, MASTER_LEADS, true), 0);
    assert_int_equal(age_after(&own, 1, MASTER_LEADS, true), 4);
    assert_int_equal(age_after(&own, 1, MASTER_OUTVOTED, true), 0);
}

static struct claim advertised_after(struct own_source *own, struct claim rival)
{
    own_source_beat(own, &rival, true);
    return outbid_advertised(&own->claim);
}

static void a_winner_outbids_only_a_rival_that_it_can(void **state)
{
    (void)state;
    struct own_source own = anchor_with((struct claim){.begun_day = 21000});
    advertised_after(&own, (struct claim){.kind = SOURCE_HOLDOVER, .held_s = 99});
    advertised_after(&own, (struct claim){.begun_day = 50000});
    assert_false(outbid_is_raised(&own.claim));
    assert_int_equal(advertised_after(&own, (struct claim){.begun_day = 25000}).begun_day, 25001);
    const struct claim raised =
        advertised_after(&own, (struct claim){.followed_s = 100, .size = 4});
    assert_true(raised.followed_s == 400 && raised.size == 1);
    assert_int_equal(advertised_after(&own, (struct claim){.followed_s = UINT32_MAX}).followed_s,
                     UINT32_MAX);

    assert_int_equal(own.claim.followed_s, ESTABLISHED_AFTER_S);
    assert_true(own.claim.begun_day == 21000 && own.claim.size == 0);
}

static void a_master_loses_its_bid_with_its_seniority(void **state)
{
    (void)state;
    struct own_source own = {0};
    age_after(&own, 0, MASTER_LEADS, true);
    advertised_after(&own, (struct claim){.kind = SOURCE_MASTER, .followed_s = 100});
    assert_int_equal(age_after(&own, 0, MASTER_LEADS, true), 4);
    assert_int_equal(outbid_advertised(&own.claim).followed_s, 400);
    age_after(&own, 1, MASTER_LEADS, true);
    assert_false(outbid_is_raised(&own.claim));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_size_is_claimed_once_it_has_held),
        cmocka_unit_test(only_unbroken_following_establishes_a_time),
        cmocka_unit_test(the_rate_moves_more_gently_in_an_older_or_deeper_mesh),
        cmocka_unit_test(a_master_that_steps_ranks_below_one_that_stood_by),
        cmocka_unit_test(a_winner_outbids_only_a_rival_that_it_can),
        cmocka_unit_test(a_master_loses_its_bid_with_its_seniority),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
