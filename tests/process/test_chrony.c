/* clock.mode = "chrony", with Debian's chronyd on the same software oscillator as the agent. */
#include <stdlib.h>
#include <unistd.h>

#include "process/process.h"

static const char chronyd[] = RIG_BUILD "/peers/usr/sbin/chronyd";

/* It opens no network or command socket, and keeps its files in the rig's folder. */
static pid_t start_chronyd(const struct rig *rig, const struct rig_node *node)
{
    const char *folder = rig->folder.text;
    const struct rig_path config = rig_file(rig, "chrony.conf");
    const struct rig_path log = rig_file(rig, "chrony.log");
    rig_write(config.text, 0644,
              "refclock SOCK %s/refclock refid COOP poll 0\n"
              "makestep 0.001 -1\n"
              "port 0\n"
              "cmdport 0\n"
              "bindcmdaddress /\n"
              "pidfile %s/chronyd.pid\n",
              folder, folder);
    const char *const argv[] = {chronyd, "-d", "-U", "-u", "root", "-f", config.text, NULL};
    return child_start(&(struct child_options){
        .argv = argv, .output = log.text, .oscillator = node->oscillator_file.text});
}

static void await_chronyd(struct rig *rig, int selections)
{
    const struct rig_path log = rig_file(rig, "chrony.log");
    const bool done = rig_eventually(
        rig_count(log.text, "Selected source COOP") >= selections && converged(rig), TIMEOUT_S);
    if (!done) {
        char *text = rig_read(log.text);
        print_error("%s", text);
        free(text);
    }
    assert_true(done);
}

static void chronyd_selects_the_feed_and_converges_again_after_a_restart(struct rig *rig)
{
    if (access(chronyd, X_OK) != 0) {
        print_message("run tools/fetch-peers %s/peers first\n", RIG_BUILD);
        skip();
    }
    const struct pair pair = add_pair(rig);
    const struct rig_path socket = rig_path("chrony_socket = \"%s/refclock\";", rig->folder.text);
    pair.agent->mode = "chrony";
    pair.agent->clock_settings = socket.text;
    rig_start_all(rig);
    assert_eventually(log_count(pair.agent, "chronyd is not listening") == 1);
    assert_int_equal(oscillator_read(pair.agent->oscillator).writes, 0);

    pid_t pid = start_chronyd(rig, pair.agent);
    await_chronyd(rig, 1);
    assert_int_equal(child_stop(pid, SIGTERM), 0);

    assert_eventually(log_count(pair.agent, "chronyd is not listening") == 2);
    assert_int_equal(oscillator_step(pair.agent->oscillator, 3 * NS_PER_S), 0);
    pid = start_chronyd(rig, pair.agent);
    await_chronyd(rig, 2);
    assert_int_equal(log_count(pair.agent, "feeding chronyd"), 2);
    assert_int_equal(child_stop(pid, SIGTERM), 0);
}

PROCESS_TESTS(process_test(chronyd_selects_the_feed_and_converges_again_after_a_restart))
