/*
 * Tests of real daemons. Each is a function of an empty rig. It fails if a daemon still running at
 * the end does not exit cleanly, and a failure prints every daemon's status and log.
 *
 *     static void an_agent_follows(struct rig *rig) { ... }
 *     PROCESS_TESTS(process_test(an_agent_follows), ...)
 *
 * The program's one optional argument picks tests by a pattern.
 */
#ifndef PROCESS_PROCESS_H
#define PROCESS_PROCESS_H

#include <netinet/in.h>
#include <signal.h>

#include "rig/query.h"
#include "unit/unit.h"

/* How long to wait for what normally takes seconds: the machine may be very busy. */
#define TIMEOUT_S 90
/* Clocks this close have converged, on any machine; the benchmark has the real figures. */
#define CLOSE_NS 20000
/* For the settings of nodes in tests that do not depend on the default interval. */
#define FAST "interval = 0.25;"

struct process_test {
    void (*body)(struct rig *rig);
    struct rig *rig;
    bool passed;
};

#define process_test(function)                                                                     \
    {                                                                                              \
        .name = #function, .test_func = process_run, .teardown_func = process_finish,              \
        .initial_state = &(struct process_test){.body = (function)},                               \
    }

#define PROCESS_TESTS(...)                                                                         \
    int main(int argc, char **argv)                                                                \
    {                                                                                              \
        const struct CMUnitTest tests[] = {__VA_ARGS__};                                           \
        cmocka_set_test_filter(argc > 1 ? argv[1] : NULL);                                         \
        return cmocka_run_group_tests(tests, NULL, NULL) != 0;                                     \
    }

#define assert_soon(condition, limit_s)                                                            \
    _assert_true(rig_eventually(condition, limit_s), "in time: " #condition, __FILE__, __LINE__)
#define assert_eventually(condition) assert_soon(condition, TIMEOUT_S)
#define assert_throughout(condition, seconds)                                                      \
    _assert_true(!rig_eventually(!(condition), seconds), "throughout: " #condition, __FILE__,      \
                 __LINE__)

void process_run(void **state);
int process_finish(void **state);

/* Adds, but does not start, a perfect master and an agent that calls it, both FAST. */
struct pair {
    struct rig_node *master;
    struct rig_node *agent;
};
struct pair add_pair(struct rig *rig);
/* Adds the demo's six nodes, each with those settings. */
void add_mesh(struct rig *rig, bool with_master, const char *settings);
/* Marks its kernel as synchronized, as an NTP client would. A step undoes that. */
void give_utc(const struct rig_node *node);
/* Starts every node and waits until the mesh has converged. */
void start_and_converge(struct rig *rig);

/* Whether the running nodes all say "synchronized" and their system clocks are truly close. */
bool converged(struct rig *rig);
/* How far the node's idea of its phase is from the truth, beyond what changed while it was asked.
 */
double estimate_error_ns(struct rig_node *node, const struct rig_node *reference);
bool keeps_its_bound(struct rig_node *node, const struct rig_node *reference);
int steps_of(const struct rig_node *node);
int log_count(const struct rig_node *node, const char *text);

struct sockaddr_in loopback(uint16_t port);
/* A socket on some port of 127.0.0.1. */
int open_udp(uint16_t *port);

/* Runs coopsyncctl on the node's clock and socket, with its output in the rig's "ctl.out". */
#define run_ctl(rig, node, ...) run_ctl_with(rig, node, (const char *[]){__VA_ARGS__, NULL})
int run_ctl_with(struct rig *rig, const struct rig_node *node, const char *const *arguments);

#endif
