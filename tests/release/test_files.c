/* What the release's programs wrote, and the files that it shipped, open whole. */
#include <glob.h>
#include <unistd.h>

#include "release/release.h"

static glob_t shipped(const char *pattern, size_t least)
{
    glob_t found;

    /* The tree's own path may hold characters that a pattern would misread. */
    assert_int_equal(chdir(release_file("").text), 0);
    assert_int_equal(glob(pattern, 0, NULL, &found), 0);
    assert_true(found.gl_pathc >= least);
    return found;
}

static void use_an_old_key(struct rig *rig)
{
    rig->key_file = rig_file(rig, "old-key");
    assert_int_equal(run(rig, OLD, CTL, "keygen", rig->key_file.text).status, 0);
}

static void the_example_configurations_mean_the_same(struct rig *rig)
{
    static const char installed_key[] = "/etc/coopsync/key";
    const struct rig_path copy = rig_file(rig, "example.conf");
    glob_t examples = shipped("conf/*.conf", 5);

    use_an_old_key(rig);
    for (size_t i = 0; i < examples.gl_pathc; i++) {
        char *text = rig_read(examples.gl_pathv[i]);
        const char *key = strstr(text, installed_key);

        assert_non_null(key);
        rig_write(copy.text, 0644, "%.*s%s%s", (int)(key - text), text, rig->key_file.text,
                  key + strlen(installed_key));
        free(text);
        const struct outcome old = run(rig, OLD, DAEMON, "-c", copy.text, "--steers");
        const struct outcome new = run(rig, NEW, DAEMON, "-c", copy.text, "--steers");
        assert_int_equal(old.status + new.status, 0);
        assert_int_equal(rig_count(new.output.text, "yes\n"), rig_count(old.output.text, "yes\n"));
    }
    globfree(&examples);
}

static void every_setting_arrives_as_it_did(struct rig *rig)
{
    static const char *const paths[] = {
        "name",
        "role",
        "algorithm",
        "clock.mode",
        "clock.steering",
        "clock.step",
        "clock.step_threshold_ns",
        "settings.file",
        "settings.port",
        "settings.interval_s",
        "settings.timestamping",
        "settings.ptp_framing",
        "settings.key_file",
        "settings.keys",
        "neighbors.0.address",
        "neighbors.0.configured_as",
    };
    json_t *status[2];

    use_an_old_key(rig);
    struct rig_node *node = rig_add(rig, "büro-3", (struct oscillator_spec){0});
    rig_write(rig_file(rig, "more.conf").text, 0644,
              "\xef\xbb\xbfskew_prior: 2e1\r\ndscp = 0x2eL;\r\n");
    rig_link(node, rig_add(rig, "absent", (struct oscillator_spec){0}));
    node->algorithm = "MF";
    node->settings = "@include \"more.conf\"\ninterval = 1/8; /* c */ timestamping = \" user\", "
                     "insecure = TRUE; ptp_framing = true // c";
    node->clock_settings = "step = \"never\"; step_threshold = 2; max_slew = 500; chrony_socket = "
                           "\"c\"; hook = \"no such hook\"; hook_timeout = .5";
    for (enum version version = OLD; version <= NEW; version++) {
        start_version(node, version);
        assert_eventually(rig_ask(node, "status"));
        status[version] = json_incref(node->answer);
        assert_int_equal(rig_stop(node, SIGTERM), 0);
    }
    for (size_t i = 0; i < sizeof paths / sizeof paths[0]; i++) {
        if (!json_equal(rig_field(status[OLD], paths[i]), rig_field(status[NEW], paths[i]))) {
            fail_msg("%s differs", paths[i]);
        }
    }
    json_decref(status[OLD]);
    json_decref(status[NEW]);
}

static struct pair start_old_pair(struct rig *rig)
{
    use_an_old_key(rig);
    const struct pair pair = add_pair(rig);
    start_version(pair.master, OLD);
    start_version(pair.agent, OLD);
    assert_eventually(converged(rig));
    return pair;
}

/* The same crystal boots in 1970, with nothing but the state file to tell it the rate and the date.
 */
static void the_state_file_and_the_key_carry_over(struct rig *rig)
{
    const struct pair pair = start_old_pair(rig);

    assert_eventually(rig_status_number(pair.agent, "skew_sigma_ppm") < 0.1);
    if (strcmp(release_version(), "0.1.0") != 0) {
        rig_sleep(25); /* It stores a rate only once that has lasted for 20 s. */
    }
    assert_int_equal(rig_stop(pair.agent, SIGTERM), 0);
    struct rig_node *node =
        rig_add(rig, "upgraded",
                (struct oscillator_spec){
                    .phase_ns = 60 * NS_PER_S - oscillator_true_now(),
                    .skew_ppm = oscillator_read(pair.agent->oscillator).skew_ppm,
                });
    node->settings = FAST;
    node->state_file = pair.agent->state_file;
    start_version(node, NEW);
    assert_eventually(fabs(oscillator_read(node->oscillator).rate_ppm) < 1);

    /* A mesh without a master starts from the stored date. */
    struct rig_node *other = rig_add(
        rig, "other", (struct oscillator_spec){.phase_ns = 90 * NS_PER_S - oscillator_true_now()});
    other->settings = FAST;
    rig_link(other, node);
    start_version(other, OLD);
    assert_eventually(fabs(rig_error_ns(node, NULL)) < 3600e9 &&
                      fabs(rig_error_ns(other, node)) < CLOSE_NS);
    assert_int_equal(log_count(node, "state file"), 0);
}

static void a_recorded_trace_is_solved_whole(struct rig *rig)
{
    const struct pair pair = start_old_pair(rig);
    const struct rig_path trace = rig_file(rig, "trace.csv");
    const struct outcome recorded =
        run(rig, OLD, CTL, "-s", pair.agent->control_socket.text, "record", "--count", "24");

    assert_int_equal(rename(recorded.output.text, trace.text), 0);
    json_t *old =
        outcome_json(run(rig, OLD, SIM, "solve", trace.text, "--master", "master", "--json"));
    json_t *new =
        outcome_json(run(rig, NEW, SIM, "solve", trace.text, "--master", "master", "--json"));
    assert_fields_kept("solve", old, new);
    assert_true(rig_number(new, "packets") + rig_number(new, "late_packets") == 24);
    /* The phase is seconds, and a busy machine makes some packets late by milliseconds. */
    assert_near(rig_number(new, "nodes.agent.phase_ns"), rig_number(old, "nodes.agent.phase_ns"),
                50 * NS_PER_MS);
    json_decref(old);
    json_decref(new);
}

static void the_scenarios_run(struct rig *rig)
{
    const struct rig_path brief = rig_file(rig, "brief.json");
    glob_t scenarios = shipped("scenarios/*.json", 8);

    for (size_t i = 0; i < scenarios.gl_pathc; i++) {
        json_t *scenario = json_load_file(scenarios.gl_pathv[i], 0, NULL);
        json_object_set_new(scenario, "duration", json_integer(4));
        assert_int_equal(json_dump_file(scenario, brief.text, 0), 0);
        json_decref(scenario);

        json_t *old = outcome_json(run(rig, OLD, SIM, "run", brief.text, "--json"));
        json_t *new = outcome_json(run(rig, NEW, SIM, "run", brief.text, "--json"));
        /* So brief a run may or may not settle, and the field is null if it does not. */
        assert_non_null(json_object_get(new, "settled_s"));
        json_object_del(old, "settled_s");
        assert_fields_kept("run", old, new);
        assert_true(rig_number(new, "nodes") == rig_number(old, "nodes"));
        assert_true(rig_number(new, "links") == rig_number(old, "links"));
        json_decref(old);
        json_decref(new);
    }
    globfree(&scenarios);
}

RELEASE_TESTS(process_test(the_example_configurations_mean_the_same),
              process_test(every_setting_arrives_as_it_did),
              process_test(the_state_file_and_the_key_carry_over),
              process_test(a_recorded_trace_is_solved_whole), process_test(the_scenarios_run))
