/* A program, its libcoopsync and the daemon that writes the time page may each be of either age. */
#include <unistd.h>

#include "release/release.h"

static const char python[] = "/usr/bin/python3";

/* This tree's is the copy without sanitizers, which other programs can load. */
static struct rig_path library_folder(enum version version)
{
    return version == OLD ? release_file("build/src/lib") : rig_path(RIG_BUILD "/tests/process");
}

static pid_t start_reader(const struct rig *rig, const struct rig_node *host, enum version library,
                          const char *const *argv)
{
    const struct rig_path output = rig_file(rig, "reader.out");
    const struct rig_path libraries = rig_path("LD_LIBRARY_PATH=%s", library_folder(library).text);
    const struct rig_path modules = rig_path("PYTHONPATH=%s", release_file("python").text);

    unlink(output.text);
    return child_start(
        &(struct child_options){.argv = argv,
                                .environment = (const char *[]){libraries.text, modules.text,
                                                                "PYTHONDONTWRITEBYTECODE=1", NULL},
                                .output = output.text,
                                .oscillator = host->oscillator_file.text});
}

/* The agent only observes and is a day ahead, so a reader can have the time only from the page. */
static struct rig_node *start_observer(struct rig *rig, enum version version)
{
    const struct pair pair = add_pair(rig);

    pair.agent->mode = "observe";
    oscillator_step(pair.agent->oscillator, NS_PER_DAY);
    start_version(pair.master, NEW);
    start_version(pair.agent, version);
    assert_eventually(rig_all_are(rig, "reference.kind", "master") &&
                      rig_all_are(rig, "state", "synchronized"));
    return pair.agent;
}

/* This process's clock is the perfect master's. */
static void assert_fires(struct rig *rig, const struct rig_node *host, enum version library,
                         const char *const *argv)
{
    static const char words[] = "fired at ";
    const int64_t before_ns = oscillator_true_now();

    assert_int_equal(child_wait(start_reader(rig, host, library, argv), TIMEOUT_S), 0);
    char *text = rig_read(rig_file(rig, "reader.out").text);
    assert_contains(text, words);
    assert_in_range(strtoll(strstr(text, words) + strlen(words), NULL, 10), before_ns - NS_PER_MS,
                    oscillator_true_now() + NS_PER_MS);
    free(text);
}

static void check_old_programs(struct rig *rig, enum version daemon)
{
    const struct rig_node *host = start_observer(rig, daemon);
    const char *socket = host->control_socket.text;
    const struct rig_path fire_c = release_file("build/examples/fire");
    const struct rig_path fire_py = release_file("examples/fire.py");

    for (enum version library = OLD; library <= NEW; library++) {
        assert_fires(rig, host, library, (const char *[]){fire_c.text, "1", socket, NULL});
        assert_fires(rig, host, library, (const char *[]){python, fire_py.text, "1", socket, NULL});
    }
}

static void either_library_reads_the_new_page(struct rig *rig)
{
    check_old_programs(rig, NEW);
}

static void either_library_reads_the_old_page(struct rig *rig)
{
    check_old_programs(rig, OLD);
}

static void an_old_handle_outlasts_an_upgrade_and_a_downgrade(struct rig *rig)
{
    struct rig_node *host = start_observer(rig, OLD);
    const struct rig_path output = rig_file(rig, "reader.out");
    const pid_t reader = start_reader(
        rig, host, OLD,
        (const char *[]){python, "tests/process/follow.py", host->control_socket.text, NULL});

    for (int runs = 1; runs <= 2; runs++) {
        assert_eventually(rig_count(output.text, "SYNCHRONIZED") >= runs);
        assert_int_equal(rig_stop(host, SIGTERM), 0);
        assert_eventually(rig_count(output.text, "HOLDOVER") >= runs);
        start_version(host, runs == 1 ? NEW : OLD);
    }
    assert_eventually(rig_count(output.text, "SYNCHRONIZED") >= 3);
    assert_int_equal(child_stop(reader, SIGINT), 0);
    assert_int_equal(rig_count(output.text, "backwards"), 0);
}

RELEASE_TESTS(process_test(either_library_reads_the_new_page),
              process_test(either_library_reads_the_old_page),
              process_test(an_old_handle_outlasts_an_upgrade_and_a_downgrade))
