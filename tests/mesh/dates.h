/* What the tests of dates share. */
#ifndef TESTS_MESH_DATES_H
#define TESTS_MESH_DATES_H

#include "lab.h"

#define TRIANGLE                                                                                   \
    "'nodes': 3, 'links': [[1,2], [1,3], [2,3]], 'delay': {'base': 2e-5, 'exponential': 3e-6}"

#define HOUR 3600.0
#define DAY 86400.0
#define YEAR (365.25 * DAY)
/* The error of a clock that starts in 1970, in seconds. */
#define IN_1970 (-1e-9 * (double)WORLD_EPOCH_NS + 30)

/* Puts a host's clock this many seconds ahead of UTC. */
static inline void set_clock(struct lab *lab, size_t node, double error)
{
    lab_do(lab, EVENT_STEP, node, error - lab_error_ns(lab, node) * 1e-9);
}

/* The state file's date, in seconds after the start of the run. */
static inline void store_date(struct lab *lab, size_t node, double at)
{
    lab_host(lab, node)->memory.date_ns = WORLD_EPOCH_NS + ns_round(at * 1e9);
}

/* Restarts the daemon, and returns the date that it stored. */
static inline double stored_date(struct lab *lab, size_t node)
{
    lab_do(lab, EVENT_RESTART, node, 0);
    return ns_seconds(lab_host(lab, node)->memory.date_ns, WORLD_EPOCH_NS);
}

static inline bool kernel_is_synchronized(struct lab *lab, size_t node)
{
    return host_read_clock(&lab->world, node - 1).error_ns >= 0;
}

static inline void expect_refusal(struct lab *lab, size_t node, enum refusal_kind kind,
                                  const char *command)
{
    const struct node_status status = lab_status(lab, node);
    assert_int_equal(status.refusal.kind, kind);
    assert_int_not_equal(status.state, STATE_SYNCHRONIZED);
    assert_contains(status.reason, command);
    assert_false(kernel_is_synchronized(lab, node));
}

static inline void request_step(struct lab *lab, size_t node)
{
    assert_int_equal(node_request_step(lab_host(lab, node)->node), 0);
    host_serve(&lab->world, node - 1);
}

#endif
