/* The program behind tools/demo, which has the help text. */
#include <getopt.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/text.h"
#include "demo/view.h"
#include "rig/serve.h"

enum {
    SETTLE_S = 25,
    HOLDOVER_S = 30,
    SCORED_S = 5,
    LOGGED_EVERY_S = 5, /* when the output is not a terminal */
};

enum choice {
    CHOICE_BP,
    CHOICE_MF,
    CHOICE_MIXED
};

struct options {
    size_t algorithm;
    int nodes;
    int seconds;
    int seed;
    bool masterless;
    bool kill_master;
    bool keep;
    bool page;
};

struct score {
    double squares;
    double worst_ns;
    int samples;
};

static struct options parse(int argc, char **argv)
{
    static const struct option known[] = {
        {"algorithm", required_argument, NULL, 'a'},
        {"nodes", required_argument, NULL, 'n'},
        {"seconds", required_argument, NULL, 't'},
        {"seed", required_argument, NULL, 's'},
        {"masterless", no_argument, NULL, 'm'},
        {"kill-master", no_argument, NULL, 'd'},
        {"keep", no_argument, NULL, 'k'},
        {"page", no_argument, NULL, 'p'},
        {"version", no_argument, NULL, 'V'},
        {0},
    };
    static const char *const algorithms[] = {"bp", "mf", "mixed", NULL};
    struct options options = {.algorithm = CHOICE_BP, .nodes = 6, .seed = 1};

    for (int letter; (letter = args_next(argc, argv, ":", known)) != -1;) {
        switch (letter) {
        case 'a':
            if (args_choice("--algorithm", optarg, algorithms, &options.algorithm) != 0) {
                exit(EXIT_USAGE);
            }
            break;
        case 'n':
            options.nodes = rig_option_number("--nodes", optarg, 2, 100);
            break;
        case 't':
            options.seconds = rig_option_seconds("--seconds", optarg, 2 * SCORED_S, 86400);
            break;
        case 's':
            options.seed = rig_option_number("--seed", optarg, 0, 1000000000);
            break;
        case 'm':
            options.masterless = true;
            break;
        case 'd':
            options.kill_master = true;
            break;
        case 'k':
            options.keep = true;
            break;
        case 'p':
            options.page = options.keep = true;
            break;
        case 'V':
            puts("coopsync demo " COOPSYNC_VERSION);
            exit(EXIT_SUCCESS);
        default:
            exit(EXIT_USAGE);
        }
    }
    if (optind < argc) {
        rig_bad_usage("unexpected argument");
    }
    if (!options.seconds) {
        options.seconds = options.kill_master ? SETTLE_S + HOLDOVER_S : SETTLE_S;
    }
    return options;
}

static void check(const struct options *options)
{
    if (options->kill_master && options->masterless) {
        rig_bad_usage("--kill-master needs a master, and --masterless has none");
    }
    if (options->kill_master && options->seconds <= SETTLE_S) {
        rig_bad_usage("--kill-master needs more than %d seconds", SETTLE_S);
    }
}

static struct rig *build_mesh(const struct options *options)
{
    const struct topology topology = topology_mesh(options->nodes);
    struct rig *rig = rig_create((uint64_t)options->seed);

    rig_build(rig, &topology, !options->masterless);
    for (int i = 0; i < rig->count; i++) {
        const bool mf =
            options->algorithm == CHOICE_MIXED ? i % 2 : options->algorithm == CHOICE_MF;
        rig->nodes[i]->algorithm = mf ? "mf" : "bp";
    }
    printf("%d daemons and %d links on loopback, %s.\n"
           "\"estimate\" is what a daemon believes; \"true\" is read from its oscillator.\n\n",
           topology.node_count, topology.link_count,
           options->masterless ? "with no master" : "with node1 as the master");
    return rig;
}

/* A terminal is redrawn in place. Returns the lines to erase next time. */
static int show(const struct view *view, int lines_shown, bool last)
{
    struct winsize window;
    const bool terminal = ioctl(STDOUT_FILENO, TIOCGWINSZ, &window) == 0;

    if (lines_shown > 0) {
        printf("\r\033[%dA\033[J", lines_shown);
    }
    if (terminal && !last) {
        return view_print(view, window.ws_row > 8 ? window.ws_row - 5 : 19);
    }
    if (last || (int)view->elapsed_s % LOGGED_EVERY_S == 0) {
        view_print(view, view->count);
    }
    return 0;
}

static void add_to_score(struct score *score, const struct view *view)
{
    for (int i = 0; i < view->count; i++) {
        const struct row *row = &view->rows[i];
        if (row->node != view->reference) {
            score->squares += row->true_phase_ns * row->true_phase_ns;
            score->worst_ns = fmax(score->worst_ns, fabs(row->true_phase_ns));
            score->samples++;
        }
    }
}

/* An anchor steers its system clock like any node, so that clock is not quite the reference. */
static double reference_phase_ns(const struct view *view)
{
    for (int i = 0; i < view->count; i++) {
        if (view->rows[i].node == view->reference && !isnan(view->rows[i].phase_ns)) {
            return view->rows[i].phase_ns;
        }
    }
    return 0;
}

static bool summarize(const struct view *view, const struct score *score, const char *wanted_state)
{
    int running = 0, good = 0, bounded = 0, stepped = 0, most_steps = 0;
    double skew_error_ppm = 0;

    for (int i = 0; i < view->count; i++) {
        const struct row *row = &view->rows[i];
        running += row->node->pid != 0;
        good += strcmp(row->state, wanted_state) == 0;
        bounded += fabs(row->true_phase_ns + reference_phase_ns(view) - row->phase_ns) <=
                   row->error_bound_ns;
        stepped += row->steps > 0;
        most_steps = row->steps > most_steps ? row->steps : most_steps;
        skew_error_ppm = fmax(skew_error_ppm, fabs(row->skew_ppm - row->true_skew_ppm));
    }
    printf("After %.0f s, %d of %d running nodes report \"%s\".\n", view->elapsed_s, good, running,
           wanted_state);
    printf("  True error against %s in the last %d s: %s RMS, %s at worst\n", view->reference->name,
           SCORED_S, text_duration(sqrt(score->squares / score->samples)).text,
           text_duration(score->worst_ns).text);
    printf("  Earliest to latest clock: %s\n", text_duration(view->spread_ns).text);
    printf("  Largest error of a skew estimate: %.3f ppm\n", skew_error_ppm);
    printf("  Clocks stepped: %d; most steps of one clock: %d\n", stepped, most_steps);
    printf("  Within their own error bound: %d of %d\n", bounded, running);
    return good == running;
}

/* The server ends with this program. The browser gets a session of its own, and stays. */
static void open_page(const struct rig *rig)
{
    struct rig_server server = rig_serve(rig, rig->nodes[rig->count - 1]);
    printf("The page is at %s\n\n", server.url.text);
    posix_spawnattr_t attributes;
    if ((getenv("DISPLAY") || getenv("WAYLAND_DISPLAY")) &&
        posix_spawnattr_init(&attributes) == 0) {
        char opener[] = "xdg-open";
        posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID);
        pid_t pid;
        posix_spawnp(&pid, opener, NULL, &attributes, (char *[]){opener, server.url.text, NULL},
                     environ);
        posix_spawnattr_destroy(&attributes);
    }
}

static bool run(struct rig *rig, const struct options *options)
{
    const double start_s = rig_now_s();
    struct score score = {0};
    struct view view = {.reference = rig->nodes[0]};
    int lines_shown = 0;

    rig_start_all(rig);
    if (options->page) {
        open_page(rig);
    }
    for (int second = 0; second <= options->seconds; second++) {
        const bool killing = options->kill_master && second == SETTLE_S;

        rig_sleep(start_s + second - rig_now_s());
        if (rig_interrupted()) {
            return false;
        }
        if (rig_any_exited(rig)) {
            fputs("demo: a daemon has exited; these are the logs\n", stderr);
            rig_print_logs(rig, stderr);
            return false;
        }
        view_take(&view, rig, second);
        if (second > options->seconds - SCORED_S) {
            add_to_score(&score, &view);
        }
        lines_shown = show(&view, lines_shown, killing || second == options->seconds);
        if (killing) {
            rig_stop(rig->nodes[0], SIGKILL);
            puts("The master is killed. True errors are still taken against its clock.\n");
        }
        fflush(stdout);
    }
    return summarize(&view, &score, options->kill_master ? "holdover" : "synchronized");
}

static void keep_running(const struct rig *rig)
{
    const struct rig_node *node = rig->nodes[rig->count - 1];
    printf("\nThe mesh runs until Ctrl-C, with its configurations and logs in %s.\n"
           "In another terminal, try status, mesh, neighbors or watch:\n  '%s' -s %s status\n",
           rig->folder.text, rig_coopsyncctl, node->control_socket.text);
    printf("The command 'at' and libcoopsync read the node's clock, so put this before them:\n"
           "  LD_PRELOAD=%1$s.so " OSCILLATOR_VARIABLE "=%1$s\n",
           node->oscillator_file.text);
    fflush(stdout);
    while (!rig_interrupted()) {
        rig_sleep(1);
    }
}

int main(int argc, char **argv)
{
    const struct options options = parse(argc, argv);

    check(&options);
    rig_catch_signals();
    struct rig *rig = build_mesh(&options);
    const bool succeeded = run(rig, &options);
    if (options.keep && !rig_interrupted()) {
        keep_running(rig);
    }
    rig_destroy(rig);
    return succeeded ? EXIT_SUCCESS : EXIT_FAILURE;
}
