#include "sim/run/delay.h"

#include <math.h>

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
    if (model->peak_probability > 0 && random_uniform(random) < model->peak_probability) {
        delay += model->peak;
    }
    if (model->drift > 0) {
        delay += model->drift * (1 + sin(2 * M_PI * (at / model->drift_period + phase)));
    }
    return delay;
}
