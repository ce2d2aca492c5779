/* When a new time is trusted, and when it becomes a date to refuse others by. */
#include "node/standing.h"
#include "unit.h"

#define TODAY (20700 * NS_PER_DAY)

static void a_jump_is_trusted_once_it_has_held(void **state)
{
    (void)state;
    static const struct {
        double sigma_ns, threshold_ns, held_s;
        enum node_role role;
        enum trust trust;
    } cases[] = {
        {1e5, 1e6, 0.2, ROLE_AGENT, TRUST_RATE}, {1e5, 1e6, 0.3, ROLE_AGENT, TRUST_FULL},
        {2e5, 1e6, 4.9, ROLE_AGENT, TRUST_RATE}, {2e5, 1e6, 5, ROLE_AGENT, TRUST_FULL},
        {1e4, 0, 0.3, ROLE_AGENT, TRUST_FULL},   {2e5, 1e6, 0, ROLE_MASTER, TRUST_FULL},
    };
    static const struct reference reference = {.claim.kind = SOURCE_MASTER, .changed = true};
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        const struct node_config config = {.role = cases[i].role,
                                           .step_threshold_ns = ns_round(cases[i].threshold_ns)};
        struct estimator estimator = {.config = &config, .has_time = true, .now_ns = TODAY};
        estimator.guidance.guide.variance = cases[i].sigma_ns * cases[i].sigma_ns;
        struct standing standing = {.trust = TRUST_FULL};
        standing_note_jump(&standing, &estimator, &reference, true, 1e9);
        estimator.now_ns += ns_round(cases[i].held_s * 1e9);
        standing_judge_trust(&standing, &estimator, &reference, false);
        assert_int_equal(standing.trust, cases[i].trust);
        standing_judge_trust(&standing, &estimator, &reference, true);
        assert_int_equal(standing.trust, TRUST_RATE);
    }
}

static void a_time_becomes_the_known_date_once_it_has_lasted(void **state)
{
    (void)state;
    static const struct {
        struct claim claim;
        int steady_s;
        bool clock_refuses, known;
    } cases[] = {
        {{.kind = SOURCE_MASTER, .utc_error_ns = -1}, 9, false, false},
        {{.kind = SOURCE_MASTER, .utc_error_ns = -1}, 10, false, true},
        {{.kind = SOURCE_MASTER, .utc_error_ns = -1}, 99, true, false},
        {{.kind = SOURCE_MASTER, .utc_error_ns = 0}, 0, true, true},
        {{.kind = SOURCE_MESH, .followed_s = 59}, 99, false, false},
        {{.kind = SOURCE_MESH, .followed_s = 60}, 0, false, true},
        {{.kind = SOURCE_MESH, .times_set = 1}, 0, true, true},
    };
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        struct known_date date = {0};
        const struct kept_time kept = {&cases[i].claim,
                                       {.offset_ns = TODAY},
                                       cases[i].steady_s * NS_PER_S,
                                       cases[i].clock_refuses};
        known_date_update(&date, &kept, &(struct clock_reading){.system_ns = TODAY - NS_PER_DAY});
        assert_int_equal(known_date_lead_ns(&date, 0, 0), cases[i].known ? TODAY : 0);
        assert_int_equal(date.stored_ns, 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_jump_is_trusted_once_it_has_held),
        cmocka_unit_test(a_time_becomes_the_known_date_once_it_has_lasted),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
