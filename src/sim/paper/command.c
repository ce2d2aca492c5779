/* The command line of paper. */
#include "sim/paper/command.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/args.h"
#include "sim/memory.h"
#include "sim/paper/experiments.h"

/* The runs are many because the agents' errors are correlated: 1,000 give an RMS to about 2%. */
static const struct experiment {
    const char *name;
    int (*run)(const struct job *job);
    size_t runs;
    const char *summary;
} experiments[] = {
    {"convergence", experiment_convergence, 2000, "error against iterations, with a master"},
    {"masterless", experiment_masterless, 100, "the same without a master"},
    {"packets", experiment_packets, 2000, "error against the number of packets"},
    {"noise", experiment_noise, 2000, "error against noise"},
    {"grid", experiment_grid, 2000, "error in growing grids"},
    {"comparison", experiment_comparison, 100, "error and operations against ATS, ADMM and LC"},
};

enum {
    EXPERIMENTS = sizeof experiments / sizeof experiments[0],
    ALL = EXPERIMENTS
};
enum {
    PNG,
    SVG,
    NONE
};
static const char *const formats[] = {[PNG] = "png", [SVG] = "svg", [NONE] = "none", NULL};

struct request {
    const char *folder;
    size_t experiment, format;
    int64_t runs, seed;
    bool help;
};

static void print_help(void)
{
    puts("Usage: coopsync-sim paper [EXPERIMENT] --out DIR [OPTION]...\n"
         "Repeats the experiments of Etzlinger, Wymeersch and Springer, \"Cooperative\n"
         "Synchronization in Wireless Networks\", and writes CSV and plots.\n\n"
         "Experiments (default: all):");
    for (size_t i = 0; i < EXPERIMENTS; i++) {
        printf("  %-12s %s (%zu runs)\n", experiments[i].name, experiments[i].summary,
               experiments[i].runs);
    }
    puts("\nOptions:\n"
         "  --out DIR       where to write; created if need be\n"
         "  --runs N        average over N runs\n"
         "  --seed N        default: 1\n"
         "  --plots FORMAT  png (default), svg or none\n"
         "  -h, --help      show this help");
}

static int take_option(void *context, int option, const char *value)
{
    struct request *request = context;
    switch (option) {
    case 'o':
        request->folder = value;
        return 0;
    case 'r':
        return args_integer("--runs", value, 1, 1000000, &request->runs);
    case 's':
        return args_integer("--seed", value, 0, INT64_MAX, &request->seed);
    case 'p':
        return args_choice("--plots", value, formats, &request->format);
    default:
        return 0;
    }
}

static int parse(struct request *request, int argc, char **argv)
{
    static const struct option options[] = {
        {"out", required_argument, NULL, 'o'},  {"runs", required_argument, NULL, 'r'},
        {"seed", required_argument, NULL, 's'}, {"plots", required_argument, NULL, 'p'},
        {"help", no_argument, NULL, 'h'},       {0},
    };
    if (args_parse(argc, argv, options, take_option, request, &request->help) != 0) {
        return EXIT_USAGE;
    }
    const char *names[EXPERIMENTS + 2] = {[ALL] = "all"};
    for (size_t i = 0; i < EXPERIMENTS; i++) {
        names[i] = experiments[i].name;
    }
    if (optind < argc &&
        args_choice("the experiment", argv[optind], names, &request->experiment) < 0) {
        return EXIT_USAGE;
    }
    if (optind + 1 < argc) {
        return args_usage_error("paper takes one experiment, or none for all of them");
    }
    return EXIT_SUCCESS;
}

/* Like mkdir -p, and checked now, not after minutes of work. */
static int prepare_folder(const char *folder)
{
    char *path = memory_array(strlen(folder) + sizeof "/.", 1);
    sprintf(path, "%s/.", folder);
    int error = 0;
    for (char *slash = strchr(path + 1, '/'); slash != NULL; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        error = mkdir(path, 0777) < 0 && errno != EEXIST && error == 0 ? errno : error;
        *slash = '/';
    }
    error = access(path, W_OK) == 0 ? 0 : error != 0 ? error : errno;
    if (error != 0) {
        args_error("cannot write in %s: %s", folder, strerror(error));
    }
    free(path);
    return -error;
}

int paper_command(int argc, char **argv)
{
    struct request request = {.experiment = ALL, .seed = 1};
    if (parse(&request, argc, argv) != EXIT_SUCCESS) {
        return EXIT_USAGE;
    }
    if (request.help) {
        print_help();
        return EXIT_SUCCESS;
    }
    if (request.folder == NULL || request.folder[0] == '\0') {
        return args_usage_error("paper needs --out DIR");
    }
    int result = prepare_folder(request.folder);
    for (size_t i = 0; i < EXPERIMENTS && result == 0; i++) {
        const struct job job = {
            .output = {request.folder, request.format == NONE ? NULL : formats[request.format]},
            .runs = request.runs > 0 ? (size_t)request.runs : experiments[i].runs,
            .seed = (uint64_t)request.seed,
        };
        if (request.experiment == ALL || request.experiment == i) {
            result = experiments[i].run(&job);
        }
    }
    return result == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
