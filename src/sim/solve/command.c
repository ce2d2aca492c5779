/* The command line of solve. */
#include "sim/solve/command.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/args.h"
#include "sim/memory.h"
#include "sim/solve/report.h"
#include "sim/solve/warnings.h"
#include "sim/trace/late.h"
#include "sim/trace/reader.h"
#include "sim/trace/restarts.h"

static const char help[] =
    "Usage: coopsync-sim solve TRACE... [OPTION]...\n"
    "Estimates each clock's phase and skew, and each link's delay, from recorded stamps.\n"
    "A TRACE is CSV with the header sender,receiver,tx_ns,rx_ns; - is standard input.\n\n"
    "  --master NAME      this clock is the reference; may be repeated\n"
    "                     (default: the mean of all clocks)\n"
    "  --algorithm NAME   bp, mf or exact (default: bp, or exact above 200 nodes)\n"
    "  --schedule NAME    serial (default) or parallel\n"
    "  --iterations N     stop after N iterations (default: converge)\n"
    "  --noise-ns X       the standard deviation of a packet's delay (default: learn it)\n"
    "  --at NS            the reference time of the phases (default: the masters' first stamp)\n"
    "  --paper            keep late packets, ignore restarts and give all links one noise\n"
    "  --allow-rounded    accept stamps that look rounded by a spreadsheet\n"
    "  --json             print JSON\n"
    "  -h, --help         show this help";

enum algorithm {
    BP,
    MF,
    EXACT,
    MULTIGRID, /* another name for the default on a large mesh, which scripts may use */
    ANY
};
/* On a mesh of more nodes than this, BP seldom converges before the direct solution takes over. */
enum {
    MOST_NODES_FOR_BP = 200
};
static const char *const algorithms[] = {
    [BP] = "bp", [MF] = "mf", [EXACT] = "exact", [MULTIGRID] = "multigrid", NULL};
static const char *const schedules[] = {
    [PASSING_SERIAL] = "serial", [PASSING_PARALLEL] = "parallel", NULL};

struct request {
    const char **masters;
    size_t master_count;
    size_t algorithm, schedule;
    int64_t iterations;
    struct estimate_options options;
    bool allow_rounded, paper, json, help;
};

static int take_option(void *context, int option, const char *value)
{
    struct request *request = context;
    switch (option) {
    case 'm':
        request->masters[request->master_count++] = value;
        return 0;
    case 'a':
        return args_choice("--algorithm", value, algorithms, &request->algorithm);
    case 's':
        return args_choice("--schedule", value, schedules, &request->schedule);
    case 'i':
        return args_integer("--iterations", value, 1, 1000000000, &request->iterations);
    case 'n':
        return args_nanoseconds("--noise-ns", value, 1e-3, 1e12, &request->options.model.noise_ns);
    case 't':
        request->options.has_at = true;
        return args_integer("--at", value, -INT64_MAX, INT64_MAX, &request->options.at_ns);
    case 'r':
        request->allow_rounded = true;
        return 0;
    case 'p':
        request->paper = true;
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
        {"master", required_argument, NULL, 'm'},
        {"algorithm", required_argument, NULL, 'a'},
        {"schedule", required_argument, NULL, 's'},
        {"iterations", required_argument, NULL, 'i'},
        {"noise-ns", required_argument, NULL, 'n'},
        {"at", required_argument, NULL, 't'},
        {"allow-rounded", no_argument, NULL, 'r'},
        {"json", no_argument, NULL, 'j'},
        {"paper", no_argument, NULL, 'p'},
        {"help", no_argument, NULL, 'h'},
        {0},
    };
    if (args_parse(argc, argv, options, take_option, request, &request->help) != 0) {
        return EXIT_USAGE;
    }
    if (optind == argc && !request->help) {
        return args_usage_error("solve needs a trace file");
    }
    return EXIT_SUCCESS;
}

static int read_file(struct trace_builder *builder, const char *path, bool allow_rounded)
{
    if (strcmp(path, "-") == 0) {
        return trace_read(builder, stdin, "standard input", allow_rounded);
    }
    FILE *file = fopen(path, "re");
    if (file == NULL) {
        args_error("cannot open %s: %s", path, strerror(errno));
        return -EIO;
    }
    const int result = trace_read(builder, file, path, allow_rounded);
    fclose(file);
    return result;
}

static void explain_unknown_master(const struct trace *trace, const char *name)
{
    char list[1024] = "";
    for (size_t i = 0; i < trace->node_count && i <= 12; i++) {
        const size_t used = strlen(list);
        snprintf(list + used, sizeof list - used, "%s%s", i > 0 ? ", " : "",
                 i < 12 ? trace->nodes[i].name : "...");
    }
    args_error("the master '%s' is not in the trace, whose nodes are %s", name, list);
}

static void mark_masters(const struct request *request, const struct trace *trace, bool *masters)
{
    for (size_t k = 0; k < request->master_count; k++) {
        const size_t i = trace_find(trace, request->masters[k]);
        if (i < trace->node_count) {
            masters[i] = true;
        }
    }
}

/* Marks the masters, and says so if one is not in the trace. */
static int find_masters(const struct request *request, const struct trace *trace, bool *masters)
{
    for (size_t k = 0; k < request->master_count && trace->node_count > 0; k++) {
        if (trace_find(trace, request->masters[k]) == trace->node_count) {
            explain_unknown_master(trace, request->masters[k]);
            return -ENOENT;
        }
    }
    mark_masters(request, trace, masters);
    return 0;
}

/* Leaves what the paper's estimator assumes: steady clocks, and delays without a long tail. */
static void clean(const struct request *request, struct trace *trace)
{
    bool *masters = memory_array(trace->node_count, sizeof *masters);
    mark_masters(request, trace, masters);
    trace_split_at_restarts(trace, masters);
    free(masters);
    warn_of_restarts(trace);
    trace_set_late_aside(trace);
}

static enum algorithm choose_algorithm(const struct request *request, const struct trace *trace)
{
    if (request->algorithm != ANY) {
        return (enum algorithm)request->algorithm;
    }
    return trace->node_count > MOST_NODES_FOR_BP && request->iterations == 0 ? EXACT : BP;
}

static int solve_trace(const struct request *request, const struct trace *trace)
{
    const enum algorithm algorithm = choose_algorithm(request, trace);
    bool *masters = memory_array(trace->node_count, sizeof *masters);
    struct estimate_options options = request->options;
    options.model.masters = masters;
    options.model.noise_by_link = !request->paper;
    options.exact = algorithm == EXACT || algorithm == MULTIGRID;
    options.patient = request->algorithm == EXACT;
    options.rule = algorithm == MF ? PASSING_MF : PASSING_BP;
    options.schedule = (enum passing_schedule)request->schedule;
    options.iterations = options.exact ? 0 : (size_t)request->iterations;
    struct estimate estimate = {0};
    int result = find_masters(request, trace, masters);
    result = result == 0 ? estimate_init(&estimate, trace, &options) : result;
    if (result == 0) {
        warn_of_misfit(&estimate.model);
        warn_of_negative_delay(&estimate.model);
        (request->json ? report_json : report_table)(&estimate, algorithms[algorithm]);
        if (!estimate.converged && options.iterations == 0) {
            args_error("the estimate did not converge: the links differ too much in precision");
            result = -EDOM;
        }
    }
    estimate_finish(&estimate);
    free(masters);
    return result;
}

static int solve_files(const struct request *request, char **paths, int count)
{
    struct trace_builder builder = {0};
    for (int i = 0; i < count; i++) {
        if (read_file(&builder, paths[i], request->allow_rounded) < 0) {
            trace_builder_finish(&builder);
            return EXIT_FAILURE;
        }
    }
    struct trace trace = trace_build(&builder);
    if (!request->paper) {
        clean(request, &trace);
    }
    const int result = solve_trace(request, &trace);
    trace_finish(&trace);
    return result == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}

int solve_command(int argc, char **argv)
{
    struct request request = {.masters = memory_array((size_t)argc, sizeof *request.masters),
                              .algorithm = ANY};
    int status = parse(&request, argc, argv);
    if (status == EXIT_SUCCESS && request.help) {
        puts(help);
    } else if (status == EXIT_SUCCESS) {
        status = solve_files(&request, argv + optind, argc - optind);
    }
    free(request.masters);
    return status;
}
