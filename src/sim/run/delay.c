#include "sim/run/delay.h"

#include <math.h>
#include <stdbool.h>

/* Around its UDP payload, a packet on Ethernet has these bytes of headers, preamble and gap. */
enum {
    ENVELOPE_SIZE = 66
};

static bool is_on(struct spell spell, double at, double phase)
{
    return spell.period == 0 || fmod(at / spell.period + phase, 1) < spell.share;
}

double delay_draw(const struct delay_model *model, double at, double phase, struct random *random)
{
    double delay = model->base;
    if (model->gaussian > 0) {
        delay += model->gaussian * random_normal(random);
    }
    if (model->exponential > 0) {
        delay += model->exponential * random_exponential(random);
    }
    if (model->tail_probability > 0 && random_uniform(random) < model->tail_probability) {
        delay += model->tail_exponential * random_exponential(random);
    }
    if (model->lognormal > 0) {
        delay += model->lognormal * exp(model->lognormal_sigma * random_normal(random));
    }
    if (model->peak_probability > 0 && is_on(model->peak_spell, at, phase) &&
        random_uniform(random) < model->peak_probability) {
        delay += model->peak;
    }
    if (model->early_probability > 0 && random_uniform(random) < model->early_probability) {
        delay -= model->early * random_uniform(random);
    }
    if (model->queue > 0 && is_on(model->queue_spell, at, phase)) {
        delay += model->queue * exp(model->queue_sigma * random_normal(random));
    }
    if (model->drift > 0) {
        delay += model->drift * (1 + sin(2 * M_PI * (at / model->drift_period + phase)));
    }
    return delay;
}

double delay_for_length(const struct delay_model *model, size_t payload_size)
{
    return model->bit_rate > 0 ? 8 * (double)(payload_size + ENVELOPE_SIZE) / model->bit_rate : 0;
}

double delay_scatter(const struct delay_model *model)
{
    return model->gaussian + model->exponential + model->lognormal +
           model->peak * model->peak_probability;
}
