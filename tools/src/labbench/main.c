/* What discovery and surveys cost, and how soon they act, among real daemons on one switch. */
#include <errno.h>
#include <net/if.h>
#include <netinet/ether.h>
#include <netinet/in.h>
#include <netpacket/packet.h>
#include <sched.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

#include "base/text.h"
#include "rig/query.h"
#include "rig/switch.h"

#define SWITCH "switch"
/* A clock counts as right once its true error is below this. */
#define RIGHT_NS 1e6

enum {
    NEWCOMERS = 5,
    SURVEY_EVERY_S = 5, /* as `serve` does */
    TIMEOUT_S = 60,
};

struct options {
    int nodes;
    int seconds; /* of each of the three periods: settling, quiet and surveyed */
};

struct range {
    double least, most, sum;
    int count;
};

static void range_add(struct range *range, double value)
{
    range->least = range->count > 0 ? fmin(range->least, value) : value;
    range->most = fmax(range->most, value);
    range->sum += value;
    range->count++;
}

static void report_seconds(const char *title, struct range range)
{
    printf("%-34s %s on average, %s to %s, %d times\n", title,
           text_duration(range.sum / range.count * 1e9).text, text_duration(range.least * 1e9).text,
           text_duration(range.most * 1e9).text, range.count);
}

static _Noreturn void give_up(struct rig *rig, const char *cause)
{
    if (!rig_interrupted()) {
        rig_print_logs(rig, stderr);
    }
    rig_destroy(rig);
    rig_die("%s", rig_interrupted() ? "interrupted" : cause);
}

static struct rig_node *add_node(struct rig *rig)
{
    const int number = rig->count + 1;
    struct rig_node *node = lan_add_host(rig, rig_path("node%d", number).text, number == 1);
    lan_plug(node, "eth0", SWITCH, rig_path("192.0.2.%d", number).text);
    return node;
}

/* The switch's own port gets every group frame, and no frame between two nodes. */
static int open_tap(struct rig *rig)
{
    const struct sockaddr_ll port = {.sll_family = AF_PACKET,
                                     .sll_protocol = htons(ETH_P_ALL),
                                     .sll_ifindex = (int)if_nametoindex(SWITCH)};
    const int fd = socket(AF_PACKET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd < 0 || bind(fd, (const struct sockaddr *)&port, sizeof port) < 0) {
        give_up(rig, "cannot listen at the switch");
    }
    return fd;
}

static int take_group_frames(int tap_fd)
{
    int count = 0;
    struct sockaddr_ll from = {0};
    while (recvfrom(tap_fd, NULL, 0, 0, (struct sockaddr *)&from, &(socklen_t){sizeof from}) >= 0) {
        count += from.sll_pkttype == PACKET_BROADCAST || from.sll_pkttype == PACKET_MULTICAST;
    }
    return count;
}

/* How long `coopsyncctl mesh` takes on the last node. Every node must have answered for itself. */
static double time_survey(struct rig *rig)
{
    const struct rig_path output = rig_file(rig, "mesh.json");
    const char *const argv[] = {
        rig_coopsyncctl, "-s",   rig->nodes[rig->count - 1]->control_socket.text,
        "--json",        "mesh", NULL};
    unlink(output.text);
    const double start_s = rig_now_s();
    child_run(&(struct child_options){.argv = argv, .output = output.text});
    const double taken_s = rig_now_s() - start_s;
    if (rig_count(output.text, "\"second_hand\":false") != rig->count) {
        give_up(rig, "a survey has missed a node");
    }
    return taken_s;
}

static void run_period(struct rig *rig, const char *title, int seconds, bool surveyed)
{
    const int tap_fd = open_tap(rig);
    const double start_s = rig_now_s();
    struct range surveys = {0}, squares = {0};
    int frames = 0;
    for (int second = 1; second <= seconds; second++) {
        rig_sleep(start_s + second - rig_now_s());
        if (rig_interrupted() || rig_any_exited(rig)) {
            give_up(rig, "a daemon has exited");
        }
        frames += take_group_frames(tap_fd);
        for (int i = 1; i < rig->count; i++) {
            range_add(&squares, pow(rig_error_ns(rig->nodes[i], rig->nodes[0]), 2));
        }
        if (surveyed && second % SURVEY_EVERY_S == 0) {
            range_add(&surveys, time_survey(rig));
        }
    }
    close(tap_fd);
    printf("%-34s %.2f group frames a second, %s RMS error, %zu links\n", title,
           (double)frames / seconds, text_duration(sqrt(squares.sum / squares.count)).text,
           json_array_size(rig_field(rig_ask(rig->nodes[0], "mesh"), "links")));
    if (surveyed) {
        report_seconds("coopsyncctl mesh answers in", surveys);
    }
}

static bool is_right(const struct rig *rig, struct rig_node *node)
{
    return fabs(rig_error_ns(node, rig->nodes[0])) < RIGHT_NS &&
           rig_status_is(node, "state", "synchronized");
}

static bool is_listed_as_lost(const struct rig *rig, const struct rig_node *node)
{
    json_t *nodes = rig_field(rig_ask(rig->nodes[0], "mesh"), "nodes");
    for (size_t i = 0; i < json_array_size(nodes); i++) {
        if (strcmp(rig_text(json_array_get(nodes, i), "name"), node->name) == 0) {
            return strcmp(rig_text(json_array_get(nodes, i), "state"), "lost") == 0;
        }
    }
    return false;
}

static void await_right(struct rig *rig, struct rig_node *node)
{
    if (!rig_eventually(is_right(rig, node), TIMEOUT_S)) {
        give_up(rig, "a node has not synchronized");
    }
}

static void time_newcomers_and_deaths(struct rig *rig)
{
    struct range joins = {0}, deaths = {0};
    for (int i = 0; i < NEWCOMERS; i++) {
        struct rig_node *node = add_node(rig);
        const double start_s = rig_now_s();
        rig_start(node);
        await_right(rig, node);
        range_add(&joins, rig_now_s() - start_s);
    }
    report_seconds("a newcomer's clock is right in", joins);
    for (int i = 1; i <= NEWCOMERS; i++) {
        struct rig_node *node = rig->nodes[rig->count - i];
        const double start_s = rig_now_s();
        rig_stop(node, SIGKILL);
        if (!rig_eventually(is_listed_as_lost(rig, node), TIMEOUT_S)) {
            give_up(rig, "a dead node is not listed as lost");
        }
        range_add(&deaths, rig_now_s() - start_s);
    }
    report_seconds("a dead node is listed as lost in", deaths);
}

static int take_option(void *context, int option, const char *value)
{
    struct options *options = context;
    if (option == 'n') {
        options->nodes = rig_option_number("--nodes", value, 2, 200);
    } else {
        options->seconds = rig_option_seconds("--seconds", value, SURVEY_EVERY_S, 86400);
    }
    return 0;
}

int main(int argc, char **argv)
{
    static const struct option known[] = {
        {"nodes", required_argument, NULL, 'n'}, {"seconds", required_argument, NULL, 't'}, {0}};
    struct options options = {.nodes = 26, .seconds = 200};
    bool help = false; /* tools/bench gives it */
    if (args_parse(argc, argv, known, take_option, &options, &help) != 0) {
        return EXIT_USAGE;
    }
    if (optind < argc) {
        rig_bad_usage("unexpected argument");
    }
    if (unshare(CLONE_NEWNET) != 0) {
        rig_die("cannot make a network namespace: %s", strerror(errno));
    }
    setlinebuf(stdout);
    struct rig *rig = rig_create(1);
    rig_catch_signals();
    while (rig->count < options.nodes) {
        add_node(rig);
    }
    const double start_s = rig_now_s();
    rig_start_all(rig);
    for (int i = 0; i < rig->count; i++) {
        await_right(rig, rig->nodes[i]);
    }
    printf("%d daemons started together, and every clock was right after %.1f s.\n", rig->count,
           rig_now_s() - start_s);
    run_period(rig, "settling", options.seconds, false);
    run_period(rig, "settled", options.seconds, false);
    run_period(rig, "surveyed every 5 s", options.seconds, true);
    time_newcomers_and_deaths(rig);
    rig_destroy(rig);
    return EXIT_SUCCESS;
}
