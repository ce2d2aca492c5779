/* coopsync-ntp with Debian's chronyd as its server, and another chronyd as a device that asks it.
 */
#include <unistd.h>

#include "process/process.h"

static const char chronyd[] = RIG_BUILD "/peers/usr/sbin/chronyd";
static const char coopsync_ntp[] = RIG_BUILD "/src/ntp/coopsync-ntp";

/* The client has software stamps on a busy machine; the clocks here are wrong by seconds. */
#define NTP_CLOSE_S 0.002

struct server {
    pid_t pid;
    uint16_t port;
    int port_claim_fd;
};

static pid_t start_program(const struct rig *rig, const struct rig_node *node, const char *program,
                           uint16_t port)
{
    const struct rig_path log = rig_file(rig, "ntp.log"), number = rig_path("%u", port);
    const char *const argv[] = {
        coopsync_ntp, "--socket",  node->control_socket.text, "--chronyd",
        program,      "--folder",  rig->folder.text,          "--port",
        number.text,  "user root", "bindaddress 127.0.0.1",   "bindaddress ::1",
        NULL};
    return child_start(&(struct child_options){
        .argv = argv, .output = log.text, .oscillator = node->oscillator_file.text});
}

static struct server start_server(const struct rig *rig, const struct rig_node *node)
{
    if (access(chronyd, X_OK) != 0) {
        print_message("run tools/fetch-peers %s/peers first\n", RIG_BUILD);
        skip();
    }
    struct server server;
    server.port = rig_claim_port(&server.port_claim_fd);
    server.pid = start_program(rig, node, chronyd, server.port);
    return server;
}

static void stop_server(struct server server)
{
    assert_int_equal(child_stop(server.pid, SIGTERM), 0);
    close(server.port_claim_fd);
}

/* The served time minus true time, by a client that only measures; NaN if it finds none to use. */
static double served_offset_s(const struct rig *rig, struct server server)
{
    const struct rig_path output = rig_file(rig, "client.out");
    const struct rig_path source =
        rig_path("server 127.0.0.1 port %u minpoll -4 maxpoll -4", server.port);
    unlink(output.text);
    child_run(&(struct child_options){
        .argv = (const char *[]){chronyd, "-Q", "-t", "2", "-u", "root", source.text, NULL},
        .output = output.text});
    char *text = rig_read(output.text);
    const char *found = strstr(text, "wrong by ");
    const double offset_s = found ? strtod(found + strlen("wrong by "), NULL) : NAN;
    free(text);
    return offset_s;
}

/* An answer as in RFC 5905. Its error is the least that the round trip leaves possible. */
struct answer {
    bool came;
    bool synchronized;
    double error_s;
    double told_error_s;
};

static double fixed_point(const uint8_t *bytes, size_t size)
{
    double value = 0;
    for (size_t i = 0; i < size; i++) {
        value = value * 256 + bytes[i];
    }
    return ldexp(value, -4 * (int)size);
}

static double true_ntp_time_s(void)
{
    return fmod((double)oscillator_true_now() * 1e-9 + 2208988800.0, 0x1p32);
}

static struct answer ask(struct server server)
{
    uint16_t own_port;
    const int fd = open_udp(&own_port);
    const struct sockaddr_in address = loopback(server.port);
    uint8_t packet[48] = {4 << 3 | 3, [47] = 1};
    setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &(struct timeval){0, 500000}, sizeof(struct timeval));
    const double sent_s = true_ntp_time_s();
    sendto(fd, packet, sizeof packet, 0, (const struct sockaddr *)&address, sizeof address);
    const bool answered = recv(fd, packet, sizeof packet, 0) == sizeof packet;
    close(fd);
    const double served_s = fixed_point(packet + 40, 8);
    return (struct answer){answered, answered && packet[0] >> 6 != 3,
                           fmax(sent_s - served_s, served_s - true_ntp_time_s()),
                           fixed_point(packet + 4, 4) / 2 + fixed_point(packet + 8, 4)};
}

static bool says_unsynchronized(struct server server)
{
    const struct answer answer = ask(server);
    return answer.came && !answer.synchronized;
}

static void an_observer_serves_network_time_and_says_when_it_has_none(struct rig *rig)
{
    const struct pair pair = add_pair(rig);
    pair.agent->mode = "observe";
    const struct server server = start_server(rig, pair.agent);
    rig_start(pair.agent);
    assert_eventually(says_unsynchronized(server));
    assert_true(isnan(served_offset_s(rig, server)));

    rig_start(pair.master);
    assert_eventually(fabs(served_offset_s(rig, server)) < NTP_CLOSE_S);
    assert_true(fabs(rig_error_ns(pair.agent, NULL)) > 0.9e9);
    assert_int_equal(oscillator_read(pair.agent->oscillator).writes, 0);

    assert_int_equal(oscillator_step(pair.master->oscillator, -60 * NS_PER_S), 0);
    assert_eventually(fabs(served_offset_s(rig, server) + 60) < NTP_CLOSE_S);
    assert_true(rig_count(rig_file(rig, "ntp.log").text, "has jumped") >= 1);

    rig_stop(pair.agent, SIGKILL);
    assert_eventually(says_unsynchronized(server));
    stop_server(server);
}

static void a_steering_agent_serves_too_also_in_holdover(struct rig *rig)
{
    const struct pair pair = add_pair(rig);
    const struct server server = start_server(rig, pair.agent);
    start_and_converge(rig);
    assert_eventually(fabs(served_offset_s(rig, server)) < NTP_CLOSE_S);
    assert_int_equal(rig_stop(pair.master, SIGTERM), 0);
    assert_eventually(rig_status_is(pair.agent, "state", "holdover"));
    assert_eventually(fabs(served_offset_s(rig, server)) < NTP_CLOSE_S);
    assert_int_equal(rig_status_number(pair.agent, "counters.rival_changes"), 0);
    stop_server(server);
}

static bool answers_truly(struct server server, int *synchronized)
{
    const struct answer answer = ask(server);
    *synchronized += answer.synchronized;
    return !answer.synchronized || answer.error_s <= answer.told_error_s;
}

static void no_answer_is_wrong_when_a_slew_ends(struct rig *rig)
{
    const struct pair pair = add_pair(rig);
    oscillator_step(pair.agent->oscillator,
                    NS_PER_S / 2 - ns_round(rig_error_ns(pair.agent, NULL)));
    pair.agent->clock_settings = "step = \"never\";";
    const struct server server = start_server(rig, pair.agent);
    rig_start_all(rig);
    int synchronized = 0;
    assert_eventually(rig_status_number(pair.agent, "clock.slew_left_s") > 0);
    assert_throughout(answers_truly(server, &synchronized), 14);
    assert_eventually(ask(server).synchronized);
    assert_throughout(answers_truly(server, &synchronized), 1);
    assert_true(synchronized > 0);
    stop_server(server);
}

static void it_names_a_missing_chronyd_and_a_port_in_use(struct rig *rig)
{
    const struct rig_node *node = rig_add(rig, "node", (struct oscillator_spec){0});
    const struct rig_path log = rig_file(rig, "ntp.log");
    uint16_t port;
    const int fd = open_udp(&port);
    assert_int_equal(child_wait(start_program(rig, node, "/no/chronyd", port), TIMEOUT_S), 1);
    assert_int_equal(rig_count(log.text, "install the package chrony"), 1);
    assert_int_equal(child_wait(start_program(rig, node, "/bin/false", port), TIMEOUT_S), 1);
    assert_int_equal(rig_count(log.text, "another NTP server has it"), 1);
    close(fd);
    assert_int_equal(child_wait(start_program(rig, node, "/bin/false", port), TIMEOUT_S), 1);
    assert_int_equal(rig_count(log.text, "chronyd has ended with status 1"), 1);
}

PROCESS_TESTS(process_test(an_observer_serves_network_time_and_says_when_it_has_none),
              process_test(a_steering_agent_serves_too_also_in_holdover),
              process_test(no_answer_is_wrong_when_a_slew_ends),
              process_test(it_names_a_missing_chronyd_and_a_port_in_use))
