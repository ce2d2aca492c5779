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
        for (size_t i = 0; i < mishaps->lab->scenario.node_count; i++) {
            audit->disturbed_s[i] = second;
        }
        mishaps_end(mishaps);
        audit_note(audit);
    }
    return second >= RIGHT_BY_S ? audit_outcome(audit, mishaps->has_utc) : fault;
}

static bool survives(uint64_t seed, struct coverage *coverage)
{
    struct mishaps mishaps = mishaps_open(seed);
    struct audit *audit = audit_open(mishaps.lab);
    const char *fault = NULL;
    int second = 0;
    while (fault == NULL && second < END_S) {
        fault = run_second(&mishaps, audit, ++second);
    }
    if (fault != NULL) {
        print_error("seed %" PRIu64 ", %d s, node%zu: %s (%s)%s%s\n", seed, second, audit->culprit,
                    fault, audit->detail, mishaps.mixed_intervals ? "; mixed intervals" : "",
                    mishaps.rough_delays ? "; rough delays" : "");
    }
    coverage->present += audit->coverage.present;
    coverage->earlier += audit->coverage.earlier;
    coverage->paused += audit->coverage.paused;
    coverage->unowned += audit->coverage.unowned;
    audit_close(audit);
    lab_close(mishaps.lab);
    return fault == NULL;
}

static void every_mesh_survives(void **state)
{
    const struct seeds *seeds = *state;
    size_t failures = 0;
    struct coverage coverage = {0};
    for (uint64_t i = 0; i < seeds->count; i++) {
        failures += !survives(seeds->first + i, &coverage);
    }
    const double percent =
        (double)(coverage.present + coverage.earlier + coverage.paused + coverage.unowned) / 100;
    print_message(
        "Of %.0f bounds, %.1f%% were judged by the source's present clock and %.1f%% by its "
        "earlier one. Exempt: %.1f%% for a pause, %.1f%% for a changed anchor.\n",
        100 * percent, (double)coverage.present / percent, (double)coverage.earlier / percent,
        (double)coverage.paused / percent, (double)coverage.unowned / percent);
    assert_int_equal(failures, 0);
}

int main(int argc, char **argv)
{
    struct seeds seeds = {1, 40};
    if (argc == 3) {
        seeds = (struct seeds){strtoull(argv[1], NULL, 10), strtoull(argv[2], NULL, 10)};
    }
    const struct CMUnitTest tests[] = {cmocka_unit_test_prestate(every_mesh_survives, &seeds)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
