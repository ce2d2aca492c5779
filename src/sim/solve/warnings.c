#include "sim/solve/warnings.h"

#include "base/args.h"
#include "base/text.h"

/* Each kind of warning names at most this many nodes or links. */
static const size_t most_named = 10;
/* Stamps that miss the fitted clocks by this many times their link's noise draw a warning. */
static const double misfit_sigmas = 10;
/* A miss below this never does, because a crystal's wander explains it. */
static const double least_misfit_ns = 1e6;
/* A miss above this always does, however noisy the link is. */
static const double most_misfit_ns = 1e8;
/* A delay may be negative by this many standard errors before it draws a warning. */
static const double negative_sigmas = 3;

void warn_of_restarts(const struct trace *trace)
{
    size_t count = 0;
    for (size_t i = 0; i < trace->node_count; i++) {
        const struct trace_node *node = &trace->nodes[i];
        if (node->restart_of != NULL && count++ < most_named) {
            args_error("warning: the clock of %s jumps: its daemon restarted, or two nodes share "
                       "the name; the further clock is called %s",
                       node->restart_of, node->name);
        }
    }
    if (count > most_named) {
        args_error("warning: clocks jump %zu more times", count - most_named);
    }
}

void warn_of_misfit(const struct model *model)
{
    const struct trace *trace = model->trace;
    size_t worst = 0;
    double worst_ns = 0;
    for (size_t k = 0; k < trace->link_count; k++) {
        const struct moments *moments = &model->moments[k];
        const double ns =
            sqrt(moments_misfit_ns2(moments) / (moments->count_ab + moments->count_ba));
        if (ns > worst_ns &&
            ns > fmin(fmax(least_misfit_ns, misfit_sigmas * model->link_noise_ns[k]),
                      most_misfit_ns)) {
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

void warn_of_negative_delay(const struct model *model)
{
    const struct trace *trace = model->trace;
    for (size_t k = 0, count = 0; k < trace->link_count && count < most_named; k++) {
        const struct moments *moments = &model->moments[k];
        const double delay_ns = (moments->mean_ab.delay + moments->mean_ba.delay) / 2;
        const double packets = fmin(moments->count_ab, moments->count_ba);
        if (delay_ns < -negative_sigmas * model->link_noise_ns[k] / sqrt(packets)) {
            args_error(
                "warning: the delay between %s and %s is negative, %s; " TRACE_NEGATIVE_DELAY,
                trace->nodes[trace->links[k].a].name, trace->nodes[trace->links[k].b].name,
                text_duration(delay_ns).text);
            count++;
        }
    }
}
