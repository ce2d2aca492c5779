/* The guide and its correction, against sums worked by hand. */
#include "star.h"

static void update_guide(struct star *star, struct guidance *guidance, bool has_time)
{
    const struct source *source = star_route(star);
    const struct reference reference = {
        .source = source, .claim = source->claim, .hops = source->route.hops, .changed = !has_time};
    guide_update(guidance, &star->neighbors,
                 &(struct guide_input){star->now_ns, 1, NS_PER_S, has_time, 0, &reference});
}

static struct guidance first_guide(struct star *star)
{
    struct guidance guidance = {0};
    update_guide(star, &guidance, false);
    return guidance;
}

static void parents_are_weighted_and_share_their_own_errors(void **state)
{
    struct star *star = *state;
    star_add(star, 1, 0);
    neighbor_edge(star_add(star, 1, 3000))->now.measurement.link.covariance.pp = 3e4;
    star_add(star, 2, 9000);
    const struct guidance guidance = first_guide(star);
    assert_int_equal(guidance.parent_count, 2);
    assert_int_equal(guidance.guide.time.offset_ns, 1000);
    assert_near(guidance.guide.variance, 4e4 / 9 + 3e4 / 9 + 1e4, 1);
}

static void of_two_parents_that_contradict_the_one_with_our_time_stays(void **state)
{
    struct star *star = *state;
    struct neighbor *liar = star_add(star, 1, 0);
    star_add(star, 1, 0);
    struct guidance guidance = first_guide(star);
    for (int64_t sign = -1; sign <= 1; sign += 2) {
        neighbor_edge(liar)->now.measurement.guide.offset_ns = sign * NS_PER_MS;
        update_guide(star, &guidance, true);
        assert_true(liar->edge->now.place.conflicting);
        assert_int_equal(guidance.guide.time.offset_ns, 0);
    }
}

static void a_parent_that_turns_rough_is_ignored_for_a_while(void **state)
{
    struct star *star = *state;
    struct measurement *parent = &neighbor_edge(star_add(star, 1, 0))->now.measurement;
    struct guidance guidance = first_guide(star);
    parent->link.covariance.pp = 1e8;
    parent->guide.offset_ns = 10000;
    for (int second = 1; second <= 12; second++) {
        star_tick(star);
        update_guide(star, &guidance, true);
        assert_int_equal(guidance.guide.time.offset_ns, second <= 10 ? 0 : 10000);
    }
}

static void a_rough_parent_that_contradicts_us_is_followed(void **state)
{
    struct star *star = *state;
    struct measurement *parent = &neighbor_edge(star_add(star, 1, 0))->now.measurement;
    struct guidance guidance = first_guide(star);
    parent->link.covariance.pp = 1e8;
    parent->guide.offset_ns = 40000;
    update_guide(star, &guidance, true);
    assert_int_equal(guidance.guide.time.offset_ns, 40000);
}

/* As one of release 0.1.0 does, if another master is nearer to it. */
static void a_neighbor_that_follows_another_source_still_relays_ours(void **state)
{
    struct star *star = *state;
    struct neighbor *relay = star_add(star, 1, 0);
    struct guidance guidance = first_guide(star);
    star_tick(star);
    relay->belief.adverts[0].route.offset_ns = 7000;
    const struct source *source = star_route(star);
    const struct reference reference = {
        .source = source, .claim = source->claim, .hops = source->route.hops};
    relay->belief.adverts[0].claim.id++;
    guide_update(&guidance, &star->neighbors,
                 &(struct guide_input){star->now_ns, 1, NS_PER_S, true, 0, &reference});
    assert_int_equal(guidance.guide.time.offset_ns, 7000);
}

/* Both ends have told each other their views of the link, against our guide of zero. */
static struct neighbor *add_exchanged(struct star *star, unsigned hops, int64_t offset_ns)
{
    struct neighbor *neighbor = star_add(star, hops, offset_ns);
    const struct sym2 covariance = neighbor->edge->now.measurement.link.covariance;
    neighbor_edge(neighbor)->view_sent =
        (struct link_view){true, {(double)offset_ns, 0}, covariance};
    neighbor->belief.view = (struct link_view){true, {-(double)offset_ns, 0}, covariance};
    neighbor_edge(neighbor)->now.place.parent = hops == 0;
    return neighbor;
}

/* With a rate variance of 1, the guide's errors last for 100 intervals. */
static struct correction correct(struct star *star, double rate_variance)
{
    const struct guidance guidance = {.guide = {{star->now_ns, 0, 0}, 1e4, rate_variance}};
    return correction_make(&star->neighbors, &guidance, false, &(struct oscillator){0},
                           &star->config);
}

/* The master says 0 with one link's variance, and the other says 1,000 with four. */
static struct neighbor *add_second_opinion(struct star *star)
{
    add_exchanged(star, 0, 0);
    struct neighbor *other = add_exchanged(star, 1, 600);
    other->belief.correction.phase = other->belief.extrinsic_mean.phase = 400;
    other->belief.extrinsic = true;
    other->belief.extrinsic_precision = (struct sym2){1 / 3e4, 0, 1};
    return other;
}

static void bp_counts_the_neighbors_own_variance_and_mf_does_not(void **state)
{
    struct star *star = *state;
    add_second_opinion(star);
    assert_near(correct(star, 1).mean.phase, 200, 1);
    star->config.algorithm = ALGORITHM_MF;
    assert_near(correct(star, 1).mean.phase, 500, 1);
}

static void bp_tells_a_neighbor_only_what_the_others_said(void **state)
{
    struct star *star = *state;
    struct neighbor *other = add_second_opinion(star);
    const struct correction correction = correct(star, 1);
    struct belief told = {0};
    correction_tell(&correction, false, ALGORITHM_BP, other, &told);
    assert_true(told.extrinsic);
    assert_near(told.extrinsic_mean.phase, 0, 1e-6);
    assert_near(1 / told.extrinsic_precision.pp, 1e4, 50);

    other->algorithm = ALGORITHM_MF;
    told = (struct belief){0};
    correction_tell(&correction, false, ALGORITHM_BP, other, &told);
    assert_false(told.extrinsic);
}

static void a_guide_that_changes_quickly_is_corrected_less(void **state)
{
    struct star *star = *state;
    add_exchanged(star, 0, 1000);
    assert_near(correct(star, 1).mean.phase, 999, 0.5);
    assert_near(correct(star, 1e4).mean.phase, 1000 / 1.2, 0.5);
}

static void without_a_parents_message_the_guide_holds_the_correction(void **state)
{
    struct star *star = *state;
    add_exchanged(star, 2, 1000);
    assert_near(correct(star, 1).mean.phase, 500, 1);
}

static void a_message_beyond_belief_is_left_out(void **state)
{
    struct star *star = *state;
    struct neighbor *other = add_second_opinion(star);
    const struct belief honest = other->belief;
    double *const values[] = {&other->belief.correction.phase, &other->belief.view.residual.phase,
                              &other->belief.extrinsic_mean.phase,
                              &other->belief.extrinsic_mean.rate};
    for (size_t i = 0; i < sizeof values / sizeof values[0]; i++) {
        *values[i] = 1e7;
        assert_near(correct(star, 1).mean.phase, 0, 1e-6);
        other->belief = honest;
    }
    other->belief.sets_aside = true;
    assert_near(correct(star, 1).mean.phase, 0, 1e-6);
    other->belief = honest;
    neighbor_edge(other)->now.measurement.guide.offset_ns = 10 * NS_PER_MS;
    assert_near(correct(star, 1).mean.phase, 0, 1e-6);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STAR_TEST(parents_are_weighted_and_share_their_own_errors),
        STAR_TEST(of_two_parents_that_contradict_the_one_with_our_time_stays),
        STAR_TEST(a_parent_that_turns_rough_is_ignored_for_a_while),
        STAR_TEST(a_rough_parent_that_contradicts_us_is_followed),
        STAR_TEST(a_neighbor_that_follows_another_source_still_relays_ours),
        STAR_TEST(bp_counts_the_neighbors_own_variance_and_mf_does_not),
        STAR_TEST(bp_tells_a_neighbor_only_what_the_others_said),
        STAR_TEST(a_guide_that_changes_quickly_is_corrected_less),
        STAR_TEST(without_a_parents_message_the_guide_holds_the_correction),
        STAR_TEST(a_message_beyond_belief_is_left_out),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
