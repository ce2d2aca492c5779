/* A daemon that cannot start says why in one line, and exits with 1. */
#include <sys/stat.h>

#include "process/process.h"

static struct rig_node *add_lone_node(struct rig *rig)
{
    return rig_add(rig, "lone", (struct oscillator_spec){0});
}

static void assert_refused(struct rig_node *node, const char *cause)
{
    assert_int_equal(rig_wait(node, TIMEOUT_S), 1);
    assert_int_equal(log_count(node, "\n"), 1);
    assert_true(log_count(node, cause) > 0);
}

static void start_as_is(struct rig_node *node)
{
    rig_start_program(node, (const char *[]){rig_coopsyncd, "-c", node->config_file.text, NULL});
}

static void a_missing_configuration(struct rig *rig)
{
    struct rig_node *node = add_lone_node(rig);

    start_as_is(node);
    assert_refused(node, node->config_file.text);
}

static void a_misspelt_setting(struct rig *rig)
{
    struct rig_node *node = add_lone_node(rig);

    rig_write(node->config_file.text, 0644, "name = \"lone\";\nnieghbors = [];\n");
    start_as_is(node);
    assert_refused(node, "lone.conf:2");
    assert_true(log_count(node, "neighbors") > 0);
}

static void a_key_that_anyone_can_read(struct rig *rig)
{
    struct rig_node *node = add_lone_node(rig);

    chmod(node->key_file.text, 0644);
    rig_start(node);
    assert_refused(node, node->key_file.text);
}

static void a_port_in_use(struct rig *rig)
{
    struct rig_node *first = add_lone_node(rig);
    struct rig_node *second = rig_add(rig, "second", (struct oscillator_spec){0});

    rig_start(first);
    assert_eventually(rig_ask(first, "status"));
    second->port = first->port;
    rig_start(second);
    assert_refused(second, "in use");
    assert_int_equal(oscillator_read(second->oscillator).writes, 0);
}

static void a_refused_adjtimex(struct rig *rig)
{
    struct rig_node *node = rig_add(rig, "lone", (struct oscillator_spec){.read_only = true});

    rig_start(node);
    assert_refused(node, "CAP_SYS_TIME");
    assert_true(log_count(node, "mode = \"observe\"") > 0);

    node->mode = "observe";
    rig_start(node);
    assert_eventually(rig_ask(node, "status"));
}

PROCESS_TESTS(process_test(a_missing_configuration), process_test(a_misspelt_setting),
              process_test(a_key_that_anyone_can_read), process_test(a_port_in_use),
              process_test(a_refused_adjtimex))
