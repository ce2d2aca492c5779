/* Every setting, command, option and field that the programs know has its entry in the manuals. */
#include <stdlib.h>

#include "daemon/config/options.h"
#include "daemon/control/commands.h"
#include "daemon/control/report.h"
#include "process/process.h"

static void assert_documented(const char *page, const char *before, const char *word,
                              const char *after)
{
    if (rig_count(page, rig_path("%s%s%s", before, word, after).text) == 0) {
        fail_msg("%s has no entry for %s", page, word);
    }
}

static void every_setting_has_an_entry(struct rig *rig)
{
    (void)rig;
    for (size_t i = 0; i < OPTION_COUNT; i++) {
        const struct option_row *option = &option_table[i];
        assert_documented("man/coopsyncd.conf.5.scd", "\n*", option->name, "* = ");
        for (unsigned value = 0; option->word && value <= option->most; value++) {
            assert_documented("man/coopsyncd.conf.5.scd", "\"", option->word(value), "\"");
        }
        if (option->default_text) {
            assert_documented("man/coopsyncd.conf.5.scd", "\"", option->default_text, "\"");
        }
    }
}

/* Checks the options that `program [command] --help` names, and returns that text. */
static char *check_options(struct rig *rig, const char *page, const char *program,
                           const char *command)
{
    const struct rig_path output = rig_file(rig, command ? command : "help");
    const char *const argv[] = {program, command ? command : "--help", command ? "--help" : NULL,
                                NULL};
    assert_int_equal(child_run(&(struct child_options){.argv = argv, .output = output.text}), 0);
    char *help = rig_read(output.text);
    assert_contains(help, "Usage");
    for (const char *at = help; (at = strstr(at, "--")); at += 2) {
        const int length = (int)strspn(at, "-abcdefghijklmnopqrstuvwxyz");
        assert_documented(page, "", rig_path("%.*s", length, at).text, "*");
    }
    return help;
}

/* The help lists the commands from its own table, one a line. */
static void check_commands(struct rig *rig, const char *page, const char *program)
{
    char *help = check_options(rig, page, program, NULL);
    const char *line = strstr(help, "Commands:\n");
    int count = 0;
    for (; line && (line = strchr(line + 1, '\n')) && strncmp(line, "\n  ", 3) == 0; count++) {
        const struct rig_path command = rig_path("%.*s", (int)strcspn(line + 3, " "), line + 3);
        if (rig_count(page, rig_path("\n*%s*", command.text).text) == 0) {
            assert_documented(page, rig_path("\n*%s ", basename(program)).text, command.text, "*");
        }
        free(check_options(rig, page, program, command.text));
    }
    assert_true(count >= 3);
    free(help);
}

static void every_option_of_coopsyncd_has_an_entry(struct rig *rig)
{
    free(check_options(rig, "man/coopsyncd.8.scd", rig_coopsyncd, NULL));
}

static void every_command_of_coopsyncctl_has_an_entry(struct rig *rig)
{
    check_commands(rig, "man/coopsyncctl.1.scd", rig_coopsyncctl);
    for (enum neighbor_state state = 0; state <= NEIGHBOR_LISTED_TWICE; state++) {
        assert_documented("man/coopsyncctl.1.scd", " *", neighbor_state_name(state), "*\n");
    }
}

static void every_command_of_coopsync_sim_has_an_entry(struct rig *rig)
{
    check_commands(rig, "man/coopsync-sim.1.scd", RIG_BUILD "/src/sim/coopsync-sim");
}

/* Takes the report over. */
static void check_fields(json_t *report)
{
    const char *name, *inner;
    json_t *value, *unused;
    json_object_foreach(report, name, value)
    {
        assert_documented("docs/control.md", "`", name, "`");
        json_object_foreach(value, inner, unused)
        {
            assert_documented("docs/control.md", "`", inner, "`");
        }
    }
    json_decref(report);
}

static void every_request_and_field_has_an_entry(struct rig *rig)
{
    (void)rig;
    for (size_t i = 0; commands_name(i); i++) {
        assert_documented("docs/control.md", "\n| `", commands_name(i), "` |");
    }
    const struct node_status status = {0};
    const struct clock_reading clock = {0};
    check_fields(report_daemon(&status, &clock, &(struct settings){.key_file = ""}, ""));
    check_fields(report_time(&status, &clock));
    check_fields(report_neighbor(&(struct neighbor_status){0}));
}

PROCESS_TESTS(process_test(every_setting_has_an_entry),
              process_test(every_option_of_coopsyncd_has_an_entry),
              process_test(every_command_of_coopsyncctl_has_an_entry),
              process_test(every_command_of_coopsync_sim_has_an_entry),
              process_test(every_request_and_field_has_an_entry))
