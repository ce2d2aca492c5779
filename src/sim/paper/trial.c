/* Feeds simulated stamps to the code behind solve. */
#include "sim/paper/trial.h"

#include <stdlib.h>

#include "sim/memory.h"
#include "sim/solve/exact.h"

void trial_init(struct trial *trial, const struct setting *setting, uint64_t seed)
{
    testbed_init(&trial->testbed, setting, seed);
    trial->trace = testbed_measure(&trial->testbed);
    bool *masters = memory_array(trial->trace.node_count, sizeof *masters);
    masters[0] = true;
    const struct model_options options = {masters, setting->noise_ns,
                                          setting_phase_prior_ns(setting), false};
    /* A testbed is connected and its clocks are steady, so a failure is a bug. */
    if (model_init(&trial->model, &trial->trace, &options) < 0) {
        abort();
    }
    free(masters);
    /* Without a master, node 0 stood in for one only to give the first estimate. */
    trial->model.graph.nodes[0].master = setting->master;
}

void trial_finish(struct trial *trial)
{
    model_finish(&trial->model);
    trace_finish(&trial->trace);
    testbed_finish(&trial->testbed);
}

static struct errors score(const struct trial *trial, const struct vec2 *corrections,
                           double later_ns)
{
    struct virtual_clock *clocks = memory_array(trial->trace.node_count, sizeof *clocks);
    for (size_t i = 0; i < trial->trace.node_count; i++) {
        const struct line *line = &trial->model.lines[i];
        const struct vec2 offset = vec2_add(line->offset, corrections[i]);
        clocks[i] = (struct virtual_clock){(double)line->local_ns,
                                           (double)line->reference_ns - offset.phase,
                                           1 - offset.rate * 1e-9};
    }
    const double measured_ns = (double)trial->testbed.setting.packets * BROADCAST_PERIOD_NS;
    const struct errors errors = testbed_score(&trial->testbed, clocks, measured_ns + later_ns);
    free(clocks);
    return errors;
}

void trial_iterate(const struct trial *trial, enum passing_rule rule,
                   enum passing_schedule schedule, size_t iterations, double period_ns,
                   struct errors *errors)
{
    struct passing passing;
    passing_init(&passing, &trial->model.graph, rule, schedule);
    errors[0] = score(trial, passing.means, 0);
    for (size_t k = 1; k <= iterations; k++) {
        passing_iterate(&passing);
        errors[k] = score(trial, passing.means, (double)k * period_ns);
    }
    passing_finish(&passing);
}

struct errors trial_exact(const struct trial *trial)
{
    struct exact exact;
    if (exact_init(&exact, &trial->model.graph, INFINITY) < 0) {
        abort();
    }
    struct vec2 *corrections = memory_array(trial->trace.node_count, sizeof *corrections);
    exact_means(&exact, corrections);
    const struct errors errors = score(trial, corrections, 0);
    free(corrections);
    exact_finish(&exact);
    return errors;
}
