/* A temporary folder for a test's files, by name. A failure here ends the program. */
#ifndef TESTS_SCRATCH_H
#define TESTS_SCRATCH_H

#include "daemon/output/log.h"
#include "rig/host.h"

struct scratch {
    struct rig_path folder;
    struct log log; /* into the file "log" */
};

struct scratch scratch_create(void);
void scratch_remove(const struct scratch *scratch);

struct rig_path scratch_path(const struct scratch *scratch, const char *name);

/* With mode 0700. */
void scratch_write_bytes(const struct scratch *scratch, const char *name, const void *data,
                         size_t size);
void scratch_write(const struct scratch *scratch, const char *name, const char *text);

/* How often the text occurs in the file. */
int scratch_count(const struct scratch *scratch, const char *name, const char *text);

/* A cmocka setup and teardown whose state is a struct scratch. */
int scratch_setup(void **state);
int scratch_teardown(void **state);
#define scratch_test(function)                                                                     \
    cmocka_unit_test_setup_teardown(function, scratch_setup, scratch_teardown)

#endif
