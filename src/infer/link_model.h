/*
 * All that a link has learnt since it last started. Each direction's shape says how much a reading
 * tells, the bank tracks the clock, and the two profiles give its level.
 */
#ifndef INFER_LINK_MODEL_H
#define INFER_LINK_MODEL_H

#include "infer/bank.h"
#include "infer/level.h"
#include "infer/line.h"
#include "infer/speedup.h"

struct link_model {
    uint64_t count; /* of the readings in it */
    struct level level;
    uint64_t since_level;   /* readings since that was found */
    double applied_ns;      /* follows the level smoothly */
    int64_t held_until_ns;  /* it waits after a jump of the level */
    struct onset onsets[2]; /* of the quickest peak that each direction has shown lately */
    double quickest_ns[2];  /* the least of the last few delays */
    unsigned onsets_longer; /* how many in a row were those of a longer path */
    struct speedup speedups[2];
    struct bank bank;
    struct profile profiles[2];
    struct shape shapes[2];
};

/* What one reading has shown. */
struct link_model_news {
    bool stray;
    bool delay_changed;
};

/* Starts afresh from the stored readings and a line through them. */
void link_model_start(struct link_model *model, struct readings *readings, struct fitted_line line);

/* Takes in the reading of this direction that was stored last. */
struct link_model_news link_model_track(struct link_model *model, struct readings *readings,
                                        enum direction direction);

/* Of the quickest packets now. Only the sum of the two directions' is free of the level. */
double link_model_delay_ns(const struct link_model *model, enum direction direction);

/* The peer's clock, and its covariance. */
struct timemap link_model_peer(const struct link_model *model, int64_t now_ns);
struct sym2 link_model_covariance(const struct link_model *model, int64_t now_ns);

/* The round trip of packets at the two floors. */
static inline double link_model_floors_ns(const struct link_model *model)
{
    return model->profiles[OUTBOUND].floor_ns + model->profiles[INBOUND].floor_ns;
}

#endif
