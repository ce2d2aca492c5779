/* What was written against the release's flags, replies, metrics and hook keeps working. */
#include <regex.h>

#include "release/release.h"

struct agents {
    struct rig_node *of[2]; /* by version */
};

/* Two pairs that differ only in their version, converged, each agent with a hook. */
static struct agents start_both(struct rig *rig)
{
    struct agents agents;

    rig_write(rig_file(rig, "hook").text, 0700,
              "#!/bin/sh\nenv >\"$REPORT.new\" && mv \"$REPORT.new\" \"$REPORT\"\n");
    for (enum version version = OLD; version <= NEW; version++) {
        struct rig_node *master =
            rig_add(rig, version == OLD ? "old-master" : "new-master", (struct oscillator_spec){0});
        struct rig_node *agent =
            rig_add(rig, version == OLD ? "old" : "new", rig_random_oscillator(rig));
        const struct rig_path report = rig_path("REPORT=%s.hook", rig_file(rig, agent->name).text);

        master->role = "master";
        master->settings = agent->settings = FAST;
        agent->clock_settings = "hook = \"hook\";";
        agent->environment = (const char *[]){report.text, NULL};
        rig_link(agent, master);
        start_version(master, version);
        start_version(agent, version);
        agent->environment = NULL;
        agents.of[version] = agent;
    }
    assert_eventually(converged(rig));
    /* A link's last figures come a few packets after its first. */
    for (enum version version = OLD; version <= NEW; version++) {
        assert_eventually(rig_status_number(agents.of[version], "neighbors.0.received") > 12);
    }
    return agents;
}

static struct outcome ask(const struct rig *rig, enum version ctl, const struct rig_node *node,
                          const char *const command[2], bool json)
{
    const char *socket = node->control_socket.text;
    return json ? run(rig, ctl, CTL, "--json", "-s", socket, command[0], command[1])
                : run(rig, ctl, CTL, "-s", socket, command[0], command[1]);
}

/* Fails unless each match of the pattern's first group in one file is in the other too. */
static void assert_matches_kept(const char *pattern, const char *old_file, const char *new_file,
                                int least)
{
    char *text = rig_read(old_file);
    regex_t regex;
    regmatch_t match[2];
    int count = 0;

    assert_int_equal(regcomp(&regex, pattern, REG_EXTENDED | REG_NEWLINE), 0);
    for (const char *at = text; regexec(&regex, at, 2, match, at == text ? 0 : REG_NOTBOL) == 0;
         at += match[0].rm_eo, count++) {
        const struct rig_path kept =
            rig_path("%.*s", (int)(match[1].rm_eo - match[1].rm_so), at + match[1].rm_so);
        if (rig_count(new_file, kept.text) == 0) {
            fail_msg("\"%s\" has gone", kept.text);
        }
    }
    assert_true(count >= least);
    regfree(&regex);
    free(text);
}

/* Each coopsyncctl must also do with the other's daemon, as between an upgrade and the restart. */
static void check_command(struct rig *rig, struct agents agents, const char *const command[2])
{
    const struct outcome before = ask(rig, OLD, agents.of[OLD], command, true);
    json_t *old = outcome_json(before);

    for (enum version ctl = OLD; ctl <= NEW; ctl++) {
        const struct outcome after = ask(rig, ctl, agents.of[NEW], command, true);
        json_t *new = outcome_json(after);

        assert_int_equal(after.status, before.status);
        assert_fields_kept(command[0], old, new);
        json_decref(new);
        assert_int_equal(ask(rig, ctl, agents.of[ctl == OLD ? NEW : OLD], command, false).status,
                         before.status);
    }
    json_decref(old);
}

static void check_metrics(struct rig *rig, struct agents agents)
{
    static const char *const metrics[2] = {"metrics"};
    const struct rig_path old = rig_file(rig, "metrics");

    assert_int_equal(rename(ask(rig, OLD, agents.of[OLD], metrics, false).output.text, old.text),
                     0);
    for (enum version ctl = OLD; ctl <= NEW; ctl++) {
        const struct rig_path new = ask(rig, ctl, agents.of[NEW], metrics, false).output;

        assert_matches_kept("^(# TYPE .*)$", old.text, new.text, 10);
        assert_matches_kept("(\ncoopsync_[a-z_]+( |\\{[a-z_]+=))", old.text, new.text, 10);
        assert_matches_kept("(,[a-z_]+=\")", old.text, new.text, 1);
        assert_matches_kept("^(coopsync_(state|events_total)\\{[^}]*\\})", old.text, new.text, 10);
    }
}

static void replies_metrics_and_hook_variables_are_kept(struct rig *rig)
{
    static const char *const commands[][2] = {
        {"status"},
        {"neighbors"},
        {"time"},
        {"watch", "--count=1"},
        {"wait", "--timeout=60"},
        {"record", "--count=1"},
        {"doctor"},
        {"reload"},
        {"step"},
    };
    const struct agents agents = start_both(rig);

    check_metrics(rig, agents);
    assert_matches_kept("^(COOPSYNC_[A-Z_]+=)", rig_file(rig, "old.hook").text,
                        rig_file(rig, "new.hook").text, 5);
    for (size_t i = 0; i < sizeof commands / sizeof commands[0]; i++) {
        check_command(rig, agents, commands[i]);
    }
}

static void flags_and_commands_are_kept(struct rig *rig)
{
    static const struct {
        enum program program;
        const char *words[2];
    } helps[] = {
        {DAEMON, {"--help"}},     {CTL, {"--help"}},          {SIM, {"--help"}},
        {SIM, {"run", "--help"}}, {SIM, {"solve", "--help"}}, {SIM, {"paper", "--help"}},
    };
    for (size_t i = 0; i < sizeof helps / sizeof helps[0]; i++) {
        const struct outcome old =
            run(rig, OLD, helps[i].program, helps[i].words[0], helps[i].words[1]);
        const struct outcome new =
            run(rig, NEW, helps[i].program, helps[i].words[0], helps[i].words[1]);

        assert_matches_kept("((-[a-zA-Z], )?--[a-z-]+)", old.output.text, new.output.text, 1);
        assert_matches_kept("(\n  [a-z][a-z0-9-]* )", old.output.text, new.output.text, 0);
    }
}

RELEASE_TESTS(process_test(replies_metrics_and_hook_variables_are_kept),
              process_test(flags_and_commands_are_kept))
