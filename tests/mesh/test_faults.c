/*
 * Random meshes under random faults. Usage: test_faults [FIRST_SEED COUNT]; with LAB_LOG set in the
 * environment it prints the faults and the nodes' logs.
 */
#include <inttypes.h>
#include <stdlib.h>

#include "audit.h"

enum {
    MENDED_S = MISHAP_LAST_S + MISHAP_LONGEST_S + 1,
    RIGHT_BY_S = MENDED_S + 120,
    END_S = RIGHT_BY_S + 20,
};

struct seeds {
    uint64_t first, count;
};

static const char *befall_all(struct audit *audit, enum event_kind kind)
{
    const char *fault = NULL;
    for (size_t i = 0; i < audit->lab->scenario.node_count && fault == NULL; i++) {
        fault = audit_event(audit, &(struct event){.kind = kind, .node = i});
    }
    return fault;
}

static const char *run_second(struct mishaps *mishaps, struct audit *audit, int second)
{
    world_run(&mishaps->lab->world, second);
    const char *fault = audit_nodes(audit);
    if (fault != NULL) {
        return fault;
    }
    if (second < MISHAP_LAST_S && second == mishaps->blackout_s) {
        fault = befall_all(audit, EVENT_POWER_OFF);
        return fault != NULL ? fault : befall_all(audit, EVENT_START);
    }
    if (second < MISHAP_LAST_S && mishaps_pick(mishaps, 5) == 0) {
        world_run(&mishaps->lab->world, second + mishaps_between(mishaps, 0, 0.9));
        const struct event event = mishaps_next(mishaps);
        return audit_event(audit, &event);
    }
    if (second == MENDED_S) {
        fault = befall_all(audit, EVENT_START);
        mishaps_end(mishaps);
        audit_note(audit);
    }
    return second >= RIGHT_BY_S ? audit_outcome(audit, mishaps->has_utc) : fault;
}

static bool survives(uint64_t seed)
{
    struct mishaps mishaps = mishaps_open(seed);
    struct audit *audit = audit_open(mishaps.lab);
    const char *fault = NULL;
    int second = 0;
    while (fault == NULL && second < END_S) {
        fault = run_second(&mishaps, audit, ++second);
    }
    if (fault != NULL) {
        print_error("seed %" PRIu64 ", %d s, node%zu: %s (%s)\n", seed, second, audit->culprit,
                    fault, audit->detail);
    }
    free(audit);
    lab_close(mishaps.lab);
    return fault == NULL;
}

static void every_mesh_survives(void **state)
{
    const struct seeds *seeds = *state;
    size_t failures = 0;
    for (uint64_t i = 0; i < seeds->count; i++) {
        failures += !survives(seeds->first + i);
    }
    assert_int_equal(failures, 0);
}

/*
 * A young link that falls silent; a holdover that outlives its anchor; a flapping reference; a
 * holdover that began at a refusing node.
 */
static void rare_meshes_survive(void **state)
{
    (void)state;
    assert_true(survives(992));
    assert_true(survives(1454));
    assert_true(survives(2034));
    assert_true(survives(2765));
}

int main(int argc, char **argv)
{
    struct seeds seeds = {1, 40};
    if (argc == 3) {
        seeds = (struct seeds){strtoull(argv[1], NULL, 10), strtoull(argv[2], NULL, 10)};
    }
    const struct CMUnitTest tests[] = {cmocka_unit_test_prestate(every_mesh_survives, &seeds),
                                       cmocka_unit_test(rare_meshes_survive)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
