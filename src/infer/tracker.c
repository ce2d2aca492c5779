#include "infer/tracker.h"

#include "base/numbers.h"

/* A drift fades with this time constant, which is about how long a board takes to warm up. */
static const double drift_memory_s = 120;
/* A shift fades with this time constant. The recordings do equally well from 20 to 50 s. */
static const double shift_memory_s = 30;

struct sym2 wander_advance(struct sym2 covariance, double wander_ppb, double elapsed_s)
{
    const double gained = wander_ppb * wander_ppb * fabs(elapsed_s);
    const struct sym2 walk = {gained * square(elapsed_s) / 3, gained * elapsed_s / 2, gained};
    return sym2_add(sym2_advance(covariance, elapsed_s), walk);
}

void tracker_advance(struct tracker *tracker, const struct process_noise *noise, double elapsed_s)
{
    const double drift_kept = drift_memory_s / (drift_memory_s + fabs(elapsed_s));
    const double shift_kept = shift_memory_s / (shift_memory_s + fabs(elapsed_s));
    double(*p)[TRACKED] = tracker->covariance;
    /* F x and the rows of P F', and then the columns of F P F'. */
    double *const vectors[] = {tracker->mean, p[0], p[1], p[2], p[3], p[4]};
    for (size_t i = 0; i <= TRACKED; i++) {
        double *x = vectors[i];
        x[TRACK_OFFSET] += elapsed_s * (x[TRACK_RATE] + elapsed_s / 2 * x[TRACK_DRIFT]);
        x[TRACK_RATE] += elapsed_s * x[TRACK_DRIFT];
        x[TRACK_DRIFT] *= drift_kept;
        x[TRACK_SHIFT + OUTBOUND] *= shift_kept;
        x[TRACK_SHIFT + INBOUND] *= shift_kept;
    }
    for (size_t j = 0; j < TRACKED; j++) {
        p[TRACK_OFFSET][j] += elapsed_s * (p[TRACK_RATE][j] + elapsed_s / 2 * p[TRACK_DRIFT][j]);
        p[TRACK_RATE][j] += elapsed_s * p[TRACK_DRIFT][j];
        p[TRACK_DRIFT][j] *= drift_kept;
        p[TRACK_SHIFT + OUTBOUND][j] *= shift_kept;
        p[TRACK_SHIFT + INBOUND][j] *= shift_kept;
    }
    const struct sym2 wander = wander_advance((struct sym2){0}, noise->wander_ppb, elapsed_s);
    p[TRACK_OFFSET][TRACK_OFFSET] += wander.pp;
    p[TRACK_OFFSET][TRACK_RATE] = p[TRACK_RATE][TRACK_OFFSET] += wander.pr;
    p[TRACK_RATE][TRACK_RATE] += wander.rr;
    p[TRACK_DRIFT][TRACK_DRIFT] += square(noise->drift) * fabs(elapsed_s) * drift_kept;
    const double renewed = 1 - square(shift_kept);
    for (size_t d = OUTBOUND; d <= INBOUND; d++) {
        p[TRACK_SHIFT + d][TRACK_SHIFT + d] += renewed * (noise->shift[d] + noise->shift[2]);
        p[TRACK_SHIFT + d][TRACK_SHIFT + 1 - d] += renewed * noise->shift[2];
    }
}

struct prediction tracker_predict(const struct tracker *tracker, enum direction direction)
{
    const double sign = direction_sign(direction);
    const size_t shift = TRACK_SHIFT + (size_t)direction;
    struct prediction next = {.mean_ns = sign * tracker->mean[TRACK_OFFSET] + tracker->mean[shift]};
    for (size_t i = 0; i < TRACKED; i++) {
        next.gain[i] = sign * tracker->covariance[TRACK_OFFSET][i] + tracker->covariance[shift][i];
    }
    next.variance = fabs(sign * next.gain[TRACK_OFFSET] + next.gain[shift]);
    return next;
}

void tracker_update(struct tracker *tracker, const struct prediction *prediction,
                    struct density density)
{
    const double *gain = prediction->gain;
    for (size_t i = 0; i < TRACKED; i++) {
        tracker->mean[i] += gain[i] * density.slope;
        for (size_t j = 0; j < TRACKED; j++) {
            tracker->covariance[i][j] -= gain[i] * gain[j] * density.curvature;
        }
    }
}

void tracker_blend(struct tracker *tracker, const struct tracker *other, double share)
{
    double apart[TRACKED];
    for (size_t i = 0; i < TRACKED; i++) {
        apart[i] = other->mean[i] - tracker->mean[i];
        tracker->mean[i] += share * apart[i];
    }
    for (size_t i = 0; i < TRACKED; i++) {
        for (size_t j = 0; j < TRACKED; j++) {
            double *own = &tracker->covariance[i][j];
            *own += share * (other->covariance[i][j] - *own + (1 - share) * apart[i] * apart[j]);
        }
    }
}
