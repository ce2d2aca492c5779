/* The time scale of a mesh that has no master. */
#include "sim/solve/ensemble.h"

#include "base/numbers.h"

/*
 * Stretching reference time by 1 + ε adds ε χ² to the links' cost, because the paper's likelihood
 * drops its normalisation, and -ε 1e9 Σ λ (rate - mean) / σ² to the priors'. These must cancel.
 */
double ensemble_prior_rate_ppb(const struct model *model)
{
    double chi2 = 0;
    for (size_t k = 0; k < model->graph.link_count; k++) {
        chi2 += moments_misfit_ns2(&model->moments[k]) / square(model->link_noise_ns[k]);
    }
    double sum = -chi2 * SKEW_PRIOR_PPB * SKEW_PRIOR_PPB * 1e-9;
    double weight = 0;
    for (size_t i = 0; i < model->graph.node_count; i++) {
        const double rate = model->lines[i].offset.rate;
        sum += (1 - rate * 1e-9) * rate;
        weight += 1 - rate * 1e-9;
    }
    return sum / weight;
}

/* t' = t + phase + skew (t - at), with the clocks' mean phase at some instant and mean skew. */
void ensemble_centre(struct model *model)
{
    const int64_t count = (int64_t)model->graph.node_count;
    const int64_t at_ns = model->lines[0].reference_ns;
    struct long_phase mean = {0};
    double skew = 0;
    for (size_t i = 0; i < model->graph.node_count; i++) {
        const struct long_phase phase = line_phase(&model->lines[i], at_ns);
        mean.whole_ns += phase.whole_ns / count;
        mean.rest_ns += ((double)(phase.whole_ns % count) + phase.rest_ns) / (double)count;
        skew += line_skew(&model->lines[i]) / (double)count;
    }
    for (size_t i = 0; i < model->graph.node_count; i++) {
        struct line line = model->lines[i];
        const double elapsed_ns = ns_between(line.reference_ns, at_ns) - line.offset.phase;
        line.reference_ns = ns_add(line.reference_ns, mean.whole_ns);
        model->lines[i] = line_corrected(line, (struct vec2){-mean.rest_ns - skew * elapsed_ns,
                                                             -skew * (1e9 - line.offset.rate)});
    }
}
