/* What release 0.2.0 brought for a whole lab: join codes, surveys, and the CSV of `mesh`. */
#include <sys/stat.h>
#include <unistd.h>

#include "release/release.h"

/* A system image for --root, whose user coopsync is whoever runs the test. */
static struct rig_path make_image(const struct rig *rig, const char *name)
{
    const struct rig_path image = rig_file(rig, name);

    assert_int_equal(mkdir(image.text, 0700), 0);
    assert_int_equal(mkdir(rig_path("%s/etc", image.text).text, 0700), 0);
    rig_write(rig_path("%s/etc/passwd", image.text).text, 0644, "coopsync:x:%u:%u::/:/bin/false\n",
              getuid(), getgid());
    return image;
}

static char *read_in(struct rig_path image, const char *file)
{
    return rig_read(rig_path("%s/etc/coopsync/%s", image.text, file).text);
}

/* An image has no unit to enable, so the programs find a systemctl that agrees to everything. */
static void fake_systemctl(const struct rig *rig)
{
    rig_write(rig_file(rig, "systemctl").text, 0700, "#!/bin/sh\n");
    setenv("PATH", rig_path("%s:/usr/bin:/bin", rig->folder.text).text, 1);
}

static void check_join(struct rig *rig, enum version inviter, enum version joiner)
{
    fake_systemctl(rig);
    const struct rig_path first = make_image(rig, "first");
    const struct rig_path second = make_image(rig, "second");
    json_t *made = outcome_json(
        run(rig, inviter, CTL, "--json", "init", "--masterless", "--root", first.text));

    assert_int_equal(
        run(rig, joiner, CTL, "join", "--root", second.text, rig_text(made, "code")).status, 0);
    char *keys[] = {read_in(first, "key"), read_in(second, "key")};
    char *config = read_in(second, "coopsyncd.conf");
    assert_contains(keys[0], "coopsync1:");
    assert_string_equal(keys[0], keys[1]);
    assert_null(strstr(config, "follow = \"master\""));
    free(keys[0]);
    free(keys[1]);
    free(config);
    json_decref(made);
}

static void an_old_join_code_is_accepted(struct rig *rig)
{
    check_join(rig, OLD, NEW);
}

static void an_old_host_accepts_a_new_join_code(struct rig *rig)
{
    check_join(rig, NEW, OLD);
}

enum {
    NODES = 4
};

static bool all_speak_for_themselves(struct rig_node *asker)
{
    json_t *mesh = rig_ask(asker, "mesh");
    json_t *nodes = rig_field(mesh, "nodes");
    size_t count = 0;

    for (size_t i = 0; i < json_array_size(nodes); i++) {
        json_t *node = json_array_get(nodes, i);
        count += json_is_false(rig_field(node, "second_hand")) &&
                 strcmp(rig_text(node, "state"), "synchronized") == 0 &&
                 fabs(rig_number(node, "phase_ns")) < 10 * CLOSE_NS;
    }
    return count == NODES && json_array_size(rig_field(mesh, "links")) == NODES - 1;
}

/* The old columns come first and in their old order, for scripts that count them. */
static void check_csv(struct rig *rig, enum version ctl, const struct rig_node *node,
                      const char *old_header)
{
    const struct outcome log =
        run(rig, ctl, CTL, "-s", node->control_socket.text, "mesh", "--csv", "--count", "1");
    char *text = rig_read(log.output.text);

    assert_int_equal(log.status, 0);
    assert_int_equal(strncmp(text, old_header, strlen(old_header)), 0);
    assert_int_equal(rig_count(log.output.text, ",synchronized,"), NODES);
    free(text);
}

/* The versions alternate, so that each passes on the other's queries and rows. */
static void a_survey_crosses_old_and_new_nodes(struct rig *rig)
{
    const struct topology chain = topology_grid(NODES, 1);

    rig_build(rig, &chain, true);
    for (int i = 0; i < NODES; i++) {
        rig->nodes[i]->settings = FAST;
        start_version(rig->nodes[i], i % 2 == 0 ? OLD : NEW);
    }
    struct rig_node *ends[] = {[OLD] = rig->nodes[0], [NEW] = rig->nodes[NODES - 1]};
    assert_eventually(all_speak_for_themselves(ends[OLD]) && all_speak_for_themselves(ends[NEW]));
    assert_fields_kept("mesh", ends[OLD]->answer, ends[NEW]->answer);

    char *header = rig_read(
        run(rig, OLD, CTL, "-s", ends[OLD]->control_socket.text, "mesh", "--csv", "--count", "1")
            .output.text);
    header[strcspn(header, "\n")] = '\0';
    assert_contains(header, "phase_ns");
    check_csv(rig, NEW, ends[NEW], header);
    check_csv(rig, NEW, ends[OLD], header);
    check_csv(rig, OLD, ends[NEW], header);
    free(header);
}

RELEASE_TESTS(process_test(an_old_join_code_is_accepted),
              process_test(an_old_host_accepts_a_new_join_code),
              process_test(a_survey_crosses_old_and_new_nodes))
