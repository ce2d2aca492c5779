/* Runs a rival, and tunes it. */
#include "sim/paper/rival.h"

#include <math.h>
#include <stdlib.h>

#include "sim/memory.h"
#include "sim/progress.h"

void rival_run(const struct rival *rival, const struct tuning *tuning, struct testbed *testbed,
               size_t rounds, struct errors *errors)
{
    const size_t nodes = testbed->graph.node_count;
    struct virtual_clock *clocks = memory_array(nodes, sizeof *clocks);
    for (size_t i = 0; i < nodes; i++) {
        clocks[i].rate = 1;
    }
    void *state = rival->create(testbed, tuning);
    errors[0] = testbed_score(testbed, clocks, 0);
    for (size_t round = 0; round < rounds; round++) {
        for (size_t i = 0; i < nodes; i++) {
            rival->broadcast(state, clocks, round, i,
                             ((double)round + (double)i / (double)nodes) * BROADCAST_PERIOD_NS);
        }
        errors[round + 1] =
            testbed_score(testbed, clocks, (double)(round + 1) * BROADCAST_PERIOD_NS);
    }
    free(state);
    free(clocks);
}

struct tuning rival_paper_tuning(const struct rival *rival)
{
    struct tuning tuning = {0};
    for (size_t k = 0; k < rival->knob_count; k++) {
        tuning.knobs[k] = rival->knobs[k].paper;
    }
    return tuning;
}

/* The cost sums logarithms, so that early and late errors count alike, as do clock and skew. */
static double cost(const struct rival *rival, const struct tuning *tuning,
                   const struct setting *setting, size_t rounds, size_t meshes, uint64_t seed)
{
    struct errors *errors = memory_array(rounds + 1, sizeof *errors);
    struct random seeds = {seed};
    double sum = 0;
    for (size_t mesh = 0; mesh < meshes; mesh++) {
        struct testbed testbed;
        testbed_init(&testbed, setting, random_bits(&seeds));
        rival_run(rival, tuning, &testbed, rounds, errors);
        testbed_finish(&testbed);
        for (size_t round = 1; round <= rounds; round++) {
            sum += log(errors[round].of[METRIC_NOW]) + log(errors[round].of[METRIC_SKEW]);
        }
    }
    free(errors);
    return sum;
}

struct tuning rival_tune(const struct rival *rival, const struct setting *setting, size_t rounds,
                         size_t meshes, uint64_t seed)
{
    enum {
        SWEEPS = 2
    };
    struct progress progress = progress_start("tuning");
    struct tuning best = rival_paper_tuning(rival);
    double least = cost(rival, &best, setting, rounds, meshes, seed);
    for (size_t step = 0; step < SWEEPS * rival->knob_count; step++) {
        const size_t k = step % rival->knob_count;
        for (size_t choice = 0; choice < rival->knobs[k].choice_count; choice++) {
            struct tuning tried = best;
            tried.knobs[k] = rival->knobs[k].choices[choice];
            const double result = cost(rival, &tried, setting, rounds, meshes, seed);
            best = result < least ? tried : best;
            least = fmin(result, least);
        }
        progress_update(&progress, (double)(step + 1) / (double)(SWEEPS * rival->knob_count));
    }
    progress_finish(&progress);
    return best;
}
