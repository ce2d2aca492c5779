#include "release/release.h"

#include <unistd.h>

enum {
    EXIT_SKIPPED = 77, /* as meson reads it */
    MAX_WORDS = 16,
};

const char *release_version(void)
{
    const char *version = getenv("COOPSYNC_RELEASE");
    return version != NULL ? version : "0.2.0";
}

struct rig_path release_file(const char *path)
{
    return rig_path(RIG_BUILD "/release/%s/%s", release_version(), path);
}

static struct rig_path program_path(enum version version, enum program program)
{
    static const char *const paths[] = {
        [DAEMON] = "daemon/coopsyncd", [CTL] = "ctl/coopsyncctl", [SIM] = "sim/coopsync-sim"};
    return rig_path("%s/src/%s", version == OLD ? release_file("build").text : RIG_BUILD,
                    paths[program]);
}

void skip_without_release(void)
{
    if (access(release_file(".built").text, F_OK) != 0) {
        printf("Skipped: tools/build-release has not built %s\n", release_file("").text);
        exit(EXIT_SKIPPED);
    }
}

void start_version(struct rig_node *node, enum version version)
{
    const struct rig_path daemon = program_path(version, DAEMON);

    rig_configure(node);
    rig_start_program(node, (const char *[]){daemon.text, "-c", node->config_file.text, NULL});
}

struct outcome run_with(const struct rig *rig, enum version version, enum program program,
                        const char *const *arguments)
{
    const struct rig_path path = program_path(version, program);
    const struct rig_path errors = rig_file(rig, "errors");
    struct outcome outcome = {.output = rig_file(rig, version == OLD ? "old.out" : "new.out")};
    const char *argv[MAX_WORDS] = {path.text};

    for (int i = 1; *arguments && i < MAX_WORDS - 1; i++) {
        argv[i] = *arguments++;
    }
    unlink(outcome.output.text);
    unlink(errors.text);
    outcome.status = child_run(&(struct child_options){
        .argv = argv, .output = outcome.output.text, .errors = errors.text});
    if (outcome.status != 0) {
        char *text = rig_read(errors.text);
        print_message("%s ended with %d: %s\n", path.text, outcome.status, text);
        free(text);
    }
    return outcome;
}

json_t *outcome_json(struct outcome outcome)
{
    json_t *object = json_load_file(outcome.output.text, JSON_DISABLE_EOF_CHECK, NULL);
    assert_true(json_is_object(object));
    return object;
}

static bool same_type(const json_t *old, const json_t *new)
{
    return json_is_null(old) || json_typeof(old) == json_typeof(new) ||
           (json_is_boolean(old) && json_is_boolean(new));
}

/* NOLINTNEXTLINE(misc-no-recursion): as deep as a reply is. */
void assert_fields_kept(const char *path, json_t *old, json_t *new)
{
    const char *name;
    json_t *value;

    if (!new || !same_type(old, new)) {
        fail_msg("%s %s", path, new ? "has another type" : "has gone");
    }
    json_object_foreach(old, name, value)
    {
        assert_fields_kept(rig_path("%s.%s", path, name).text, value, json_object_get(new, name));
    }
    if (json_array_size(old) > 0) {
        assert_fields_kept(rig_path("%s.0", path).text, json_array_get(old, 0),
                           json_array_get(new, 0));
    }
}
