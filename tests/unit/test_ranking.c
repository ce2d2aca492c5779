/* The rules that choose a reference, one at a time and against the one below. */
#include "node/reference/census.h"
#include "node/reference/ranking.h"
#include "unit.h"

#define TODAY (20700 * NS_PER_DAY)
#define YEARS(count) (NS_PER_DAY * 365 * (count))

#define MASTER(...) .claim = {.kind = SOURCE_MASTER, .utc_error_ns = -1, __VA_ARGS__}
#define UTC(...) .claim = {.kind = SOURCE_MASTER, .utc_error_ns = 0, __VA_ARGS__}
#define HOLDOVER(...) .claim = {.kind = SOURCE_HOLDOVER, __VA_ARGS__}
#define MESH(...) .claim = {.kind = SOURCE_MESH, __VA_ARGS__}

struct entry {
    struct claim claim;
    int64_t ahead_ns; /* of today */
    bool familiar, candidate, was_outvoted;
};

struct bout {
    struct claim claims[4];
    struct contender contenders[4];
    struct known_date known_date;
    struct census census;
    struct contest contest;
};

/* Later entries have lower identities, and so win any tie. */
static void enter(struct bout *bout, const struct entry *entries, size_t count)
{
    static const char *const names[] = {"a", "b", "c", "d"};
    *bout = (struct bout){.contest = {.contenders = bout->contenders,
                                      .count = count,
                                      .max_change_ns = 1000 * NS_PER_S,
                                      .known_date = &bout->known_date,
                                      .census = &bout->census}};
    for (size_t i = 0; i < count; i++) {
        bout->claims[i] = entries[i].claim;
        bout->claims[i].id = 100 - 10 * i;
        bout->contenders[i] = (struct contender){.claim = &bout->claims[i],
                                                 .name = names[i],
                                                 .time_ns = TODAY + entries[i].ahead_ns,
                                                 .bound_ns = 60e3,
                                                 .offered = !entries[i].candidate,
                                                 .familiar = entries[i].familiar,
                                                 .was_outvoted = entries[i].was_outvoted};
    }
}

static ptrdiff_t winner_of(struct bout *bout)
{
    const struct ranking ranking = ranking_decide(&bout->contest);
    return ranking.winner != NULL ? ranking.winner - bout->contenders : -1;
}

static void each_rule_beats_those_below_it(void **state)
{
    (void)state;
    static const struct {
        enum rule rule;
        struct entry pair[2];
    } cases[] = {
        {RULE_MASTER, {{MASTER(), .ahead_ns = -YEARS(50)}, {HOLDOVER(.size = 5)}}},
        {RULE_UTC, {{UTC(), .ahead_ns = -YEARS(50)}, {MASTER(.followed_s = 999)}}},
        {RULE_PLAUSIBLE, {{MASTER()}, {MASTER(.followed_s = 999), .ahead_ns = -YEARS(50)}}},
        {RULE_PLAUSIBLE, {{MESH()}, {MESH(.followed_s = 999, .size = 5), .ahead_ns = YEARS(60)}}},
        {RULE_PLAUSIBLE, {{MESH()}, {HOLDOVER(.size = 5), .ahead_ns = -YEARS(50)}}},
        {RULE_HOLDOVER, {{HOLDOVER()}, {MESH(.followed_s = 999, .size = 5, .times_set = 1)}}},
        {RULE_SET_LAST,
         {{MESH(.followed_s = 8, .times_set = 2)}, {MESH(.followed_s = 99, .times_set = 1)}}},
        {RULE_ESTABLISHED,
         {{MESH(.followed_s = 8)}, {MESH(.followed_s = 7), .ahead_ns = NS_PER_DAY}}},
        {RULE_LATER,
         {{MESH(.unfit = true)}, {MESH(.followed_s = 7), .ahead_ns = -1100 * NS_PER_MS}}},
        {RULE_FOLLOWED, {{MESH(.followed_s = 8, .size = 1)}, {MESH(.followed_s = 999)}}},
        {RULE_FOLLOWED, {{HOLDOVER(.held_s = 999, .size = 1)}, {HOLDOVER()}}},
        {RULE_FRESH, {{HOLDOVER(.held_s = 63, .size = 1)}, {HOLDOVER(.held_s = 64, .size = 5)}}},
        {RULE_SENIOR, {{MASTER(.followed_s = 16)}, {MASTER(.followed_s = 15)}}},
        {RULE_SENIOR, {{MESH(.followed_s = 64, .size = 1)}, {MESH(.followed_s = 63, .size = 5)}}},
        {RULE_LARGER,
         {{MESH(.followed_s = 16, .size = 2)},
          {MESH(.followed_s = 63, .size = 1, .begun_day = 1)}}},
        {RULE_LARGER, {{HOLDOVER(.held_s = 63, .size = 2, .unfit = true)}, {HOLDOVER(.size = 1)}}},
        {RULE_BEGUN_LATER,
         {{MESH(.followed_s = 8, .begun_day = 1, .unfit = true)}, {MESH(.followed_s = 8)}}},
        {RULE_STEADY, {{MESH(), .candidate = true}, {MESH(.unfit = true), .ahead_ns = NS_PER_S}}},
        {RULE_OFFERED, {{HOLDOVER()}, {HOLDOVER(), .candidate = true}}},
    };
    struct bout bout;
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        enter(&bout, cases[i].pair, 2);
        assert_int_equal(winner_of(&bout), 0);
        assert_int_equal(bout.contenders[1].lost_by, cases[i].rule);
    }
    enter(&bout,
          (struct entry[]){{MASTER(.followed_s = 63)}, {MASTER(.followed_s = 16, .defers = true)}},
          2);
    assert_int_equal(winner_of(&bout), 1);
    assert_int_equal(bout.contenders[0].lost_by, RULE_IDENTITY);
}

#define AGO(seconds) (TODAY - (seconds)*NS_PER_S)

/* The second of each pair is senior, and wins unless the first replaces it. */
static void a_setting_replaces_only_what_is_older(void **state)
{
    (void)state;
    static const struct {
        int first_ago_s, second_ago_s;
        uint16_t first_number, second_number;
        bool replaces;
    } cases[] = {{10, 99, 1, 0, true},  {10, 99, 2, 2, true}, {99, 10, 2, 0, false},
                 {99, 10, 2, 1, false}, {10, 99, 1, 2, true}, {10, 99, 0, 0, false}};
    struct bout bout;
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        enter(&bout,
              (struct entry[]){{MESH(.followed_s = 8, .begun_ns = AGO(cases[i].first_ago_s),
                                     .times_set = cases[i].first_number)},
                               {MESH(.followed_s = 99, .begun_ns = AGO(cases[i].second_ago_s),
                                     .times_set = cases[i].second_number)}},
              2);
        assert_int_equal(winner_of(&bout), cases[i].replaces ? 0 : 1);
    }
}

static void masters_that_agree_outvote_a_senior(void **state)
{
    (void)state;
    struct bout bout;
    const struct entry masters[] = {
        {UTC(.followed_s = 999), .ahead_ns = NS_PER_MS}, {UTC()}, {UTC()}};
    enter(&bout, masters, 3);
    assert_int_equal(winner_of(&bout), 2);
    assert_int_equal(bout.contenders[0].lost_by, RULE_MAJORITY);

    /* One master that has restarted. */
    bout.contenders[2].name = bout.contenders[1].name;
    assert_int_equal(winner_of(&bout), 0);
}

/* Otherwise a near node would follow the middle one, and a far node, with wider bounds, the senior.
 */
static void the_senior_of_a_group_wins_even_from_its_edge(void **state)
{
    (void)state;
    struct bout bout;
    enter(&bout,
          (struct entry[]){
              {UTC(.followed_s = 4)}, {UTC(), .ahead_ns = 100000}, {UTC(), .ahead_ns = 200000}},
          3);
    assert_int_equal(winner_of(&bout), 0);
    assert_true(contenders_agree(&bout.contenders[0], &bout.contenders[1]));
    bout.contenders[1].was_outvoted = true;
    assert_false(contenders_agree(&bout.contenders[0], &bout.contenders[1]));
}

static void a_clock_years_ahead_wins_unless_it_is_a_minority(void **state)
{
    (void)state;
    struct bout bout;
    enter(&bout, (struct entry[]){{MESH(), .ahead_ns = YEARS(2)}, {MESH()}}, 2);
    census_add(&bout.census, 1, TODAY + YEARS(2));
    census_add(&bout.census, 2, TODAY);
    census_add(&bout.census, 2, TODAY);
    census_add(&bout.census, 3, 0);
    assert_true(census_is_divided(&bout.census));
    assert_int_equal(winner_of(&bout), 0);
    census_add(&bout.census, 4, TODAY);
    assert_int_equal(winner_of(&bout), 1);
    assert_int_equal(bout.contenders[0].lost_by, RULE_NOT_FAR_AHEAD);
}

static void a_large_census_is_the_same_in_any_order(void **state)
{
    (void)state;
    struct census up = {0}, down = {0}, merged = {0};
    for (int64_t id = 0; id < 100; id++) {
        census_add(&up, (uint64_t)id, TODAY + id * NS_PER_DAY);
        census_add(&down, (uint64_t)(99 - id), TODAY + (99 - id) * NS_PER_DAY);
    }
    census_merge(&merged, &down);
    assert_int_equal(merged.count, CENSUS_SIZE);
    assert_memory_equal(up.clocks, merged.clocks, sizeof up.clocks);
    assert_false(census_is_divided(&merged));
}

static void follow_names_the_least_that_counts(void **state)
{
    (void)state;
    static const struct {
        struct entry entry;
        enum follow most;
    } cases[] = {{{MESH(.followed_s = 99, .begun_day = 1)}, FOLLOW_ANY},
                 {{HOLDOVER()}, FOLLOW_MASTER},
                 {{MASTER()}, FOLLOW_MASTER},
                 {{HOLDOVER(.utc_day = 1)}, FOLLOW_UTC},
                 {{UTC()}, FOLLOW_UTC}};
    struct bout bout;
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        for (enum follow follow = FOLLOW_ANY; follow <= FOLLOW_UTC; follow++) {
            enter(&bout, &cases[i].entry, 1);
            bout.contest.follow = follow;
            assert_int_equal(winner_of(&bout), follow <= cases[i].most ? 0 : -1);
        }
    }
}

static void only_an_unfounded_time_is_refused_for_being_behind(void **state)
{
    (void)state;
    static const struct {
        struct entry entry;
        bool refused;
    } cases[] = {
        {{MASTER(), .ahead_ns = -999 * NS_PER_S}, false},
        {{MASTER(), .ahead_ns = -1001 * NS_PER_S}, true},
        {{MASTER(), .ahead_ns = -YEARS(50), .familiar = true}, false},
        {{UTC(), .ahead_ns = -YEARS(50)}, false},
        {{MESH(.followed_s = 8), .ahead_ns = -4500 * NS_PER_S}, false},
        {{MESH(.followed_s = 8), .ahead_ns = -4700 * NS_PER_S}, true},
        {{MESH(.followed_s = 8, .times_set = 1), .ahead_ns = -YEARS(1)}, false},
    };
    struct bout bout;
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        enter(&bout, (struct entry[]){cases[i].entry, {MESH(), .familiar = true}}, 2);
        bout.known_date =
            (struct known_date){.known = true, .from_file = true, .time.offset_ns = TODAY};
        assert_int_equal(winner_of(&bout), cases[i].refused ? 1 : 0);
        assert_ptr_equal(ranking_decide(&bout.contest).refused,
                         cases[i].refused ? &bout.contenders[0] : NULL);
    }
}

static void a_known_date_that_looks_wrong_refuses_no_plausible_time(void **state)
{
    (void)state;
    struct bout bout;
    enter(&bout, (struct entry[]){{MESH()}}, 1);
    bout.known_date = (struct known_date){.known = true, .time.offset_ns = TODAY + YEARS(60)};
    assert_int_equal(winner_of(&bout), 0);
    bout.known_date.time.offset_ns = TODAY + YEARS(11);
    assert_int_equal(winner_of(&bout), -1);
    census_add(&bout.census, 1, TODAY);
    assert_int_equal(winner_of(&bout), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_rule_beats_those_below_it),
        cmocka_unit_test(a_setting_replaces_only_what_is_older),
        cmocka_unit_test(masters_that_agree_outvote_a_senior),
        cmocka_unit_test(the_senior_of_a_group_wins_even_from_its_edge),
        cmocka_unit_test(a_clock_years_ahead_wins_unless_it_is_a_minority),
        cmocka_unit_test(a_large_census_is_the_same_in_any_order),
        cmocka_unit_test(follow_names_the_least_that_counts),
        cmocka_unit_test(only_an_unfounded_time_is_refused_for_being_behind),
        cmocka_unit_test(a_known_date_that_looks_wrong_refuses_no_plausible_time),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
