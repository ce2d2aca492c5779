/* Neighbours given by name, through the name service of tools/src/preload/hosts.c. */
#include <sys/stat.h>

#include "process/process.h"

struct named_pair {
    struct pair nodes;
    struct rig_path entry;
    struct rig_path variable;
    const char *environment[2];
};

static void add_named_pair(struct rig *rig, struct named_pair *pair)
{
    *pair = (struct named_pair){
        .nodes = add_pair(rig),
        .entry = rig_file(rig, "master.test"),
        .variable = rig_path("COOPSYNC_HOSTS=%s", rig->folder.text),
        .environment = {pair->variable.text},
    };
    pair->nodes.agent->environment = pair->environment;
    pair->nodes.agent->neighbors[0] = '\0';
    rig_list_neighbor(pair->nodes.agent, "master.test", pair->nodes.master->port);
}

static bool talks_to(struct rig_node *node, const char *ip, const struct rig_node *peer)
{
    return rig_status_is(node, "neighbors.0.address", rig_path("%s:%u", ip, peer->port).text) &&
           rig_status_is(node, "neighbors.0.state", "active");
}

static void a_name_that_comes_late_and_then_moves_is_followed(struct rig *rig)
{
    struct named_pair pair;
    add_named_pair(rig, &pair);
    struct rig_node *master = pair.nodes.master;
    struct rig_node *agent = pair.nodes.agent;
    rig_start_all(rig);
    assert_eventually(log_count(agent, "cannot resolve master.test") == 1);
    rig_write(pair.entry.text, 0644, "127.0.0.1");
    assert_eventually(converged(rig));

    assert_int_equal(rig_stop(master, SIGTERM), 0);
    master->listen = "127.0.0.9";
    rig_write(pair.entry.text, 0644, "127.0.0.9");
    rig_start(master);
    assert_eventually(talks_to(agent, "127.0.0.9", master) && converged(rig));
    assert_int_equal(steps_of(agent), 1);
}

static void the_addresses_of_a_name_are_tried_in_turn(struct rig *rig)
{
    struct named_pair pair;
    add_named_pair(rig, &pair);
    rig_write(pair.entry.text, 0644, "::1 127.0.0.7 127.0.0.8 127.0.0.1");
    rig_start_all(rig);
    assert_eventually(talks_to(pair.nodes.agent, "127.0.0.1", pair.nodes.master));
    assert_throughout(talks_to(pair.nodes.agent, "127.0.0.1", pair.nodes.master), 3);
}

static void an_address_that_this_node_has_too_is_passed_over(struct rig *rig)
{
    struct named_pair pair;
    add_named_pair(rig, &pair);
    struct rig_node *master = pair.nodes.master;
    pair.nodes.agent->listen = "127.0.0.17";
    pair.nodes.agent->port = master->port;
    rig_write(pair.entry.text, 0644, "127.0.0.17 127.0.0.1");
    rig_start_all(rig);
    assert_eventually(log_count(pair.nodes.agent, "is this node itself") == 1);
    assert_eventually(talks_to(pair.nodes.agent, "127.0.0.1", master));
}

static void a_lookup_that_hangs_holds_up_nothing(struct rig *rig)
{
    struct named_pair pair;
    add_named_pair(rig, &pair);
    struct rig_node *agent = pair.nodes.agent;
    assert_int_equal(mkfifo(pair.entry.text, 0600), 0);
    rig_write(rig_file(rig, "other.test").text, 0644, "127.0.0.1");
    rig_list_neighbor(agent, "other.test", pair.nodes.master->port);
    start_and_converge(rig);
    assert_true(rig_has_neighbor(agent, "unresolved"));

    kill(agent->pid, SIGHUP);
    assert_eventually(log_count(agent, "reloaded") == 1);
    assert_true(rig_has_neighbor(agent, "active"));
}

PROCESS_TESTS(process_test(a_name_that_comes_late_and_then_moves_is_followed),
              process_test(the_addresses_of_a_name_are_tried_in_turn),
              process_test(an_address_that_this_node_has_too_is_passed_over),
              process_test(a_lookup_that_hangs_holds_up_nothing))
