/* The frame around each test of real daemons, and the steps that many of them share. */
#include "process/process.h"

#include <unistd.h>

void process_run(void **state)
{
    struct process_test *test = *state;

    test->rig = rig_create(1);
    test->body(test->rig);
    assert_int_equal(rig_stop_all(test->rig), 0);
    test->passed = true;
}

int process_finish(void **state)
{
    struct process_test *test = *state;
    struct rig *rig = test->rig;

    if (!test->passed) {
        for (int i = 0; i < rig->count; i++) {
            if (rig->nodes[i]->pid && rig_ask(rig->nodes[i], "status")) {
                json_dumpf(rig->nodes[i]->answer, stderr, JSON_REAL_PRECISION(6));
                fputc('\n', stderr);
            }
        }
        rig_print_logs(rig, stderr);
    }
    rig_destroy(rig);
    return 0;
}

struct pair add_pair(struct rig *rig)
{
    struct pair pair;

    pair.master = rig_add(rig, "master", (struct oscillator_spec){0});
    pair.agent = rig_add(rig, "agent", rig_random_oscillator(rig));
    pair.master->role = "master";
    pair.master->settings = pair.agent->settings = FAST;
    rig_link(pair.agent, pair.master);
    return pair;
}

void add_mesh(struct rig *rig, bool with_master, const char *settings)
{
    const struct topology topology = topology_mesh(6);

    rig_build(rig, &topology, with_master);
    for (int i = 0; i < rig->count; i++) {
        rig->nodes[i]->settings = settings;
    }
}

bool converged(struct rig *rig)
{
    return rig_spread_ns(rig) < CLOSE_NS && rig_all_are(rig, "state", "synchronized");
}

void give_utc(const struct rig_node *node)
{
    struct timex request = {.modes = ADJ_STATUS | ADJ_MAXERROR, .maxerror = 1000};
    assert_int_equal(oscillator_adjtimex(node->oscillator, &request), TIME_OK);
}

void start_and_converge(struct rig *rig)
{
    rig_start_all(rig);
    assert_eventually(converged(rig));
}

double estimate_error_ns(struct rig_node *node, const struct rig_node *reference)
{
    const double before_ns = rig_error_ns(node, reference);
    const double phase_ns = rig_status_number(node, "phase_ns");
    const double after_ns = rig_error_ns(node, reference);

    return phase_ns - fmin(fmax(phase_ns, fmin(before_ns, after_ns)), fmax(before_ns, after_ns));
}

bool keeps_its_bound(struct rig_node *node, const struct rig_node *reference)
{
    const double error_ns = estimate_error_ns(node, reference);
    return fabs(error_ns) <= rig_number(node->answer, "error_bound_ns");
}

struct sockaddr_in loopback(uint16_t port)
{
    return (struct sockaddr_in){
        .sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
}

int open_udp(uint16_t *port)
{
    const int fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    struct sockaddr_in address = loopback(0);
    socklen_t size = sizeof address;

    assert_int_equal(bind(fd, (struct sockaddr *)&address, size), 0);
    assert_int_equal(getsockname(fd, (struct sockaddr *)&address, &size), 0);
    *port = ntohs(address.sin_port);
    return fd;
}

int steps_of(const struct rig_node *node)
{
    return (int)oscillator_read(node->oscillator).steps;
}

int log_count(const struct rig_node *node, const char *text)
{
    return rig_count(node->log_file.text, text);
}

int run_ctl_with(struct rig *rig, const struct rig_node *node, const char *const *arguments)
{
    enum {
        MAX_WORDS = 16
    };
    const struct rig_path output = rig_file(rig, "ctl.out");
    const char *argv[MAX_WORDS] = {rig_coopsyncctl, "-s", node->control_socket.text};

    for (int i = 3; *arguments && i < MAX_WORDS - 1; i++) {
        argv[i] = *arguments++;
    }
    unlink(output.text);
    return child_run(&(struct child_options){
        .argv = argv, .output = output.text, .oscillator = node->oscillator_file.text});
}
