/* systemd's notification protocol, with the test in systemd's place. */
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "process/process.h"

/* Skips other messages; the socket's time limit ends the wait. */
static void expect(int fd, const char *start)
{
    char message[512];
    const double deadline_s = rig_now_s() + TIMEOUT_S;
    do {
        const ssize_t size = recv(fd, message, sizeof message - 1, 0);
        if (size < 0 || rig_now_s() > deadline_s) {
            fail_msg("no message began with %s", start);
            return;
        }
        message[size] = '\0';
    } while (strncmp(message, start, strlen(start)) != 0);
}

static void tells_of_its_whole_life(struct rig *rig, const char *prefix)
{
    const struct rig_path name = rig_path("%s%s/notify", prefix, rig->folder.text);
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    const size_t length = strlen(name.text);
    assert_true(length < sizeof address.sun_path);
    memcpy(address.sun_path, name.text, length + 1);
    address.sun_path[0] = *prefix == '@' ? '\0' : '/';
    const int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    assert_int_equal(bind(fd, (struct sockaddr *)&address,
                          (socklen_t)(offsetof(struct sockaddr_un, sun_path) + length)),
                     0);
    setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &(struct timeval){TIMEOUT_S, 0},
               sizeof(struct timeval));

    const struct pair pair = add_pair(rig);
    const struct rig_path variable = rig_path("NOTIFY_SOCKET=%s", name.text);
    pair.agent->environment = (const char *[]){variable.text, "WATCHDOG_USEC=1000000", NULL};
    rig_start(pair.agent);
    expect(fd, "READY=1");
    assert_non_null(rig_ask(pair.agent, "status"));
    expect(fd, "STATUS=unsynchronized: ");
    expect(fd, "WATCHDOG=1");
    expect(fd, "WATCHDOG=1");
    rig_start(pair.master);
    expect(fd, "STATUS=synchronized to master master");

    /* Ready again even if the file is bad, or systemd would wait for ever. */
    rig_write(pair.agent->config_file.text, 0644, "nonsense");
    kill(pair.agent->pid, SIGHUP);
    expect(fd, "RELOADING=1\nMONOTONIC_USEC=");
    expect(fd, "READY=1");
    kill(pair.agent->pid, SIGTERM);
    expect(fd, "STOPPING=1");
    assert_int_equal(rig_wait(pair.agent, TIMEOUT_S), 0);
    close(fd);
}

static void to_a_socket_file(struct rig *rig)
{
    tells_of_its_whole_life(rig, "");
}

static void to_an_abstract_socket(struct rig *rig)
{
    tells_of_its_whole_life(rig, "@");
}

PROCESS_TESTS(process_test(to_a_socket_file), process_test(to_an_abstract_socket))
