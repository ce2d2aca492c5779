/* The command line of solve. */
#include "sim/solve/command.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/args.h"
#include "base/text.h"
#include "sim/memory.h"
#include "sim/solve/report.h"
#include "sim/trace/reader.h"

static const char help[] =
    "Usage: coopsync-sim solve TRACE... [OPTION]...\n"
    "Estimates each clock's phase and skew, and each link's delay, from recorded stamps.\n"
    "A TRACE is CSV with the header sender,receiver,tx_ns,rx_ns; - is standard input.\n\n"
    "  --master NAME      this clock is the reference; may be repeated\n"
    "                     (default: the mean of all clocks)\n"
    "  --algorithm NAME   bp (default), mf or exact\n"
    "  --schedule NAME    serial (default) or parallel\n"
    "  --iterations N     stop after N iterations (default: converge)\n"
    "  --noise-ns X       the standard deviation of a packet's delay (default: learn it)\n"
    "  --at NS            the reference time of the phases (default: the masters' first stamp)\n"
    "  --allow-rounded    accept stamps that look rounded by a spreadsheet\n"
    "  --json             print JSON\n"
    "  -h, --help         show this help";

enum algorithm {
    BP,
    MF,
    EXACT
};
static const char *const algorithms[] = {[BP] = "bp", [MF] = "mf", [EXACT] = "exact", NULL};
static const char *const schedules[] = {
    [PASSING_SERIAL] = "serial", [PASSING_PARALLEL] = "parallel", NULL};

struct request {
    const char **masters;
    size_t master_count;
    size_t algorithm, schedule;
    int64_t iterations;
    struct estimate_options options;
    bool allow_rounded, json, help;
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
        return args_real("--noise-ns", value, 1e-3, 1e12, &request->options.model.noise_ns);
    case 't':
        request->options.has_at = true;
        return args_integer("--at", value, -INT64_MAX, INT64_MAX, &request->options.at_ns);
    case 'r':
        request->allow_rounded = true;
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
        {"master", required_argument, NULL, 'm'},   {"algorithm", required_argument, NULL, 'a'},
        {"schedule", required_argument, NULL, 's'}, {"iterations", required_argument, NULL, 'i'},
        {"noise-ns", required_argument, NULL, 'n'}, {"at", required_argument, NULL, 't'},
        {"allow-rounded", no_argument, NULL, 'r'},  {"json", no_argument, NULL, 'j'},
        {"help", no_argument, NULL, 'h'},           {0},
    };
    if (args_parse(argc, argv, options, take_option, request, &request->help) != 0) {
        return EXIT_USAGE;
    }
    if (optind == argc && !request->help) {
        return args_usage_error("solve needs a trace file");
    }
    request->options.exact = request->algorithm == EXACT;
    request->options.rule = request->algorithm == MF ? PASSING_MF : PASSING_BP;
    request->options.schedule = (enum passing_schedule)request->schedule;
    request->options.iterations = request->options.exact ? 0 : (size_t)request->iterations;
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

static int find_masters(const struct request *request, const struct trace *trace, bool *masters)
{
    for (size_t k = 0; k < request->master_count && trace->node_count > 0; k++) {
        const size_t i = trace_find(trace, request->masters[k]);
        if (i == trace->node_count) {
            explain_unknown_master(trace, request->masters[k]);
            return -ENOENT;
        }
        masters[i] = true;
    }
    return 0;
}

/* The estimator takes clocks to be steady and masters to agree, and answers even if they do not. */
static void warn_of_misfit(const struct model *model)
{
    const struct trace *trace = model->trace;
    size_t worst = 0;
    double worst_ns = 0;
    for (size_t k = 0; k < trace->link_count; k++) {
        const struct moments *moments = &model->moments[k];
        const double ns =
            sqrt(moments_misfit_ns2(moments) / (moments->count_ab + moments->count_ba));
        if (ns > worst_ns && ns > fmin(fmax(1e6, 10 * model->noise_ns), 1e8)) {
            worst = k;
            worst_ns = ns;
        }
    }
    if (worst_ns > 0) {
        args_error(
            "warning: the stamps between %s and %s miss the fitted clocks by %s; did a clock "
            "step or restart, or do the masters disagree?",
            trace->nodes[trace->links[worst].a].name, trace->nodes[trace->links[worst].b].name,
            text_duration(worst_ns).text);
    }
}

static int solve_trace(const struct request *request, const struct trace *trace)
{
    bool *masters = memory_array(trace->node_count, sizeof *masters);
    struct estimate_options options = request->options;
    struct estimate estimate = {0};
    options.model.masters = masters;
    int result = find_masters(request, trace, masters);
    result = result == 0 ? estimate_init(&estimate, trace, &options) : result;
    if (result == 0) {
        warn_of_misfit(&estimate.model);
        (request->json ? report_json : report_table)(&estimate, algorithms[request->algorithm]);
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
    const int result = solve_trace(request, &trace);
    trace_finish(&trace);
    return result == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}

int solve_command(int argc, char **argv)
{
    struct request request = {.masters = memory_array((size_t)argc, sizeof *request.masters)};
    int status = parse(&request, argc, argv);
    if (status == EXIT_SUCCESS && request.help) {
        puts(help);
    } else if (status == EXIT_SUCCESS) {
        status = solve_files(&request, argv + optind, argc - optind);
    }
    free(request.masters);
    return status;
}
