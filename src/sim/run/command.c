#include "sim/run/command.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/args.h"
#include "node/reference/source.h"
#include "sim/plot.h"
#include "sim/progress.h"
#include "sim/run/generate.h"
#include "sim/run/history.h"
#include "sim/run/load.h"
#include "sim/run/report.h"

static const char help[] =
    "Usage: coopsync-sim run SCENARIO [OPTION]...\n"
    "Runs the daemon's own node code on simulated clocks and links, and scores the true error.\n"
    "\n"
    "SCENARIO is a JSON file, or a mesh to generate on a wired network:\n" GENERATED_SHAPES ".\n"
    "\n"
    "  --algorithm bp|mf  the default is bp\n"
    "  --seed N           the default is 1; a seed always gives the same run\n"
    "  --seeds COUNT      run this many seeds from there on, and report the mean\n"
    "  --plot FILE        draw the first run's error against time, as .png or .svg\n"
    "  --plot-link FILE   draw its first link's delays each way, and the error between its ends\n"
    "  --log              print what the nodes log, on standard error\n"
    "  --json             print the result as JSON\n"
    "  -h, --help         show this help\n";

struct request {
    const char *scenario;
    enum algorithm algorithm;
    int64_t seed;
    int64_t seeds;
    const char *plot;
    const char *link_plot;
    bool log;
    bool json;
    bool help;
};

static int take_option(void *context, int option, const char *value)
{
    struct request *request = context;
    static const char *const algorithms[] = {[ALGORITHM_BP] = "bp", [ALGORITHM_MF] = "mf", NULL};
    size_t index = 0;
    switch (option) {
    case 'a':
        if (args_choice("--algorithm", value, algorithms, &index) < 0) {
            return EXIT_USAGE;
        }
        request->algorithm = (enum algorithm)index;
        return 0;
    case 's':
        return args_integer("--seed", value, 0, INT64_MAX, &request->seed);
    case 'n':
        return args_integer("--seeds", value, 1, 100000, &request->seeds);
    case 'p':
        request->plot = value;
        return plot_path_is_valid(value) ? 0 : args_usage_error("--plot needs a .png or .svg file");
    case 'k':
        request->link_plot = value;
        return plot_path_is_valid(value)
                   ? 0
                   : args_usage_error("--plot-link needs a .png or .svg file");
    case 'l':
        request->log = true;
        return 0;
    case 'j':
        request->json = true;
        return 0;
    default:
        return 0;
    }
}

static int parse(struct request *request, int argc, char **argv)
{
    static const struct option options[] = {
        {"algorithm", required_argument, NULL, 'a'},
        {"seed", required_argument, NULL, 's'},
        {"seeds", required_argument, NULL, 'n'},
        {"plot", required_argument, NULL, 'p'},
        {"log", no_argument, NULL, 'l'},
        {"json", no_argument, NULL, 'j'},
        {"help", no_argument, NULL, 'h'},
        ARGS_ADDED_LATER,
        {"plot-link", required_argument, NULL, 'k'},
        {0},
    };
    if (args_parse(argc, argv, options, take_option, request, &request->help) != 0) {
        return EXIT_USAGE;
    }
    if (!request->help && argc - optind != 1) {
        return args_usage_error("run takes one scenario");
    }
    request->scenario = argv[optind];
    return 0;
}

struct watch {
    struct progress progress;
    double done; /* as shares of the whole job */
    double per_second;
    struct world *world;
    struct history *history; /* NULL unless this run is plotted */
};

static void on_second(void *context, double at, const struct snapshot *snapshot)
{
    struct watch *watch = context;
    progress_update(&watch->progress, watch->done + at * watch->per_second);
    if (watch->history != NULL) {
        history_add(watch->history, watch->world, snapshot);
    }
}

static void on_notice(void *context, size_t host, const struct notice_action *notice)
{
    const struct world *world = context;
    fprintf(stderr, "%9.3f %s: %s\n", (double)world->now_ns * 1e-9, world->hosts[host].config.name,
            notice->text);
}

static int simulate(const struct request *request, const struct scenario *scenario)
{
    const double seeds = (double)request->seeds;
    struct history history = {0};
    struct world world;
    const bool plotted = request->plot != NULL || request->link_plot != NULL;
    struct watch watch = {progress_start("simulating"), 0, 1 / (scenario->duration * seeds), &world,
                          plotted ? &history : NULL};
    struct score mean = {0};
    for (int64_t i = 0; i < request->seeds; i++) {
        world_init(&world, scenario, request->algorithm, (uint64_t)request->seed + (uint64_t)i);
        world.observer = (struct observer){&world, request->log ? on_notice : NULL, NULL};
        const struct score score = score_run(&world, on_second, &watch);
        score_accumulate(&mean, &score, 1 / seeds);
        world_finish(&world);
        watch.done += 1 / seeds;
        watch.history = NULL;
    }
    progress_finish(&watch.progress);
    const struct run_report report = {scenario, request->algorithm, request->seed, request->seeds,
                                      mean};
    if (request->json) {
        run_print_json(&report);
    } else {
        run_print_table(&report);
    }
    int error = request->plot != NULL ? history_plot(&history, request->plot) : 0;
    if (error == 0 && request->link_plot != NULL) {
        error = history_plot_link(&history, scenario, request->link_plot);
    }
    history_finish(&history);
    return error < 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}

/* Without a master any node may become the anchor, so one at the mesh's edge stands for it. */
static void warn_of_long_routes(const struct scenario *scenario)
{
    size_t from = 0;
    while (from < scenario->node_count && !scenario->masters[from]) {
        from++;
    }
    from = from < scenario->node_count ? from
                                       : scenario_farthest(scenario, 0, ROUTE_MAX_HOPS + 1).node;
    const struct farthest farthest = scenario_farthest(scenario, from, ROUTE_MAX_HOPS + 1);
    if (farthest.hops > ROUTE_MAX_HOPS) {
        args_error("warning: node %zu is more than %d hops from node %zu, and time travels no "
                   "further than that, so this mesh may never settle",
                   farthest.node + 1, ROUTE_MAX_HOPS, from + 1);
    }
}

int run_command(int argc, char **argv)
{
    struct request request = {.seed = 1, .seeds = 1};
    int status = parse(&request, argc, argv);
    if (status != 0 || request.help) {
        fputs(status == 0 ? help : "", stdout);
        return status;
    }
    struct scenario scenario;
    const int error = scenario_generate(&scenario, request.scenario, (uint64_t)request.seed);
    if (error == -EINVAL) {
        return EXIT_USAGE;
    }
    if (error < 0 && scenario_load(&scenario, request.scenario) < 0) {
        return EXIT_FAILURE;
    }
    warn_of_long_routes(&scenario);
    status = simulate(&request, &scenario);
    scenario_finish(&scenario);
    return status;
}
