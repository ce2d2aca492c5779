/* Running a release's programs beside this tree's, and comparing what they print. */
#ifndef RELEASE_RELEASE_H
#define RELEASE_RELEASE_H

#include "process/process.h"

/* The release under test, which the variable COOPSYNC_RELEASE names. */
const char *release_version(void);

/* A path in its tree, as tools/build-release leaves it. */
struct rig_path release_file(const char *path);

enum version {
    OLD,
    NEW,
};

enum program {
    DAEMON,
    CTL,
    SIM,
};

/* As PROCESS_TESTS, but all are skipped unless the release has been built. */
#define RELEASE_TESTS(...)                                                                         \
    int main(int argc, char **argv)                                                                \
    {                                                                                              \
        const struct CMUnitTest tests[] = {__VA_ARGS__};                                           \
        skip_without_release();                                                                    \
        cmocka_set_test_filter(argc > 1 ? argv[1] : NULL);                                         \
        return cmocka_run_group_tests(tests, NULL, NULL) != 0;                                     \
    }
void skip_without_release(void);

/* As rig_start(). */
void start_version(struct rig_node *node, enum version version);

/* What a program printed, and how it ended. The text lasts until the next run of that version. */
struct outcome {
    int status;
    struct rig_path output;
};
#define run(rig, version, program, ...)                                                            \
    run_with(rig, version, program, (const char *[]){__VA_ARGS__, NULL})
struct outcome run_with(const struct rig *rig, enum version version, enum program program,
                        const char *const *arguments);

/* The first object that it printed, for the caller to free. */
json_t *outcome_json(struct outcome outcome);

/*
 * Fails unless every field of `old` is in `new`, at any depth, and is of the same type unless it
 * was null. Lists are compared by their first entries.
 */
void assert_fields_kept(const char *path, json_t *old, json_t *new);

#endif
