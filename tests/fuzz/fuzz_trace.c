/* A trace file, from its bytes through to a converged estimate. */
#include "fuzz.h"

#include <stdlib.h>
#include <string.h>

#include "sim/memory.h"
#include "sim/solve/converge.h"
#include "sim/solve/ensemble.h"
#include "sim/solve/model.h"
#include "sim/trace/late.h"
#include "sim/trace/reader.h"
#include "sim/trace/restarts.h"

static void solve(const struct trace *trace, double max_operations)
{
    struct model model;
    if (model_init(&model, trace, &(struct model_options){.noise_by_link = true}) == 0) {
        struct vec2 *x = memory_array(trace->node_count, sizeof *x);
        struct solver solver;
        solver_init(&solver, &model.graph, max_operations);
        solver_converge(&solver, 1e-3, x);
        solver_finish(&solver);
        if (model_update(&model, x) == 0) {
            ensemble_centre(&model);
            model_start_ns(&model);
        }
        free(x);
    }
    model_finish(&model);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char messages[256];
    FILE *const real_stderr = stderr;
    stderr = fmemopen(messages, sizeof messages, "w");
    char *copy = memcpy(memory_array(size, 1), data, size);
    FILE *file = memory_check(fmemopen(copy, size, "r"));
    struct trace_builder builder = {0};
    if (trace_read(&builder, file, "input", true) == 0) {
        struct trace trace = trace_build(&builder);
        trace_split_at_restarts(&trace, NULL);
        trace_set_late_aside(&trace);
        solve(&trace, size % 2 == 0 ? 1e9 : 0);
        trace_finish(&trace);
    }
    trace_builder_finish(&builder);
    fclose(file);
    free(copy);
    fclose(stderr);
    stderr = real_stderr;
    return 0;
}
