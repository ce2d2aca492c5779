/* How far the estimate can be relied on, and the state that users are shown. */
#ifndef NODE_STANDING_H
#define NODE_STANDING_H

#include "node/clock/servo.h"
#include "node/estimate/estimator.h"

struct standing {
    enum trust trust;
    enum sync_state state;
    enum refusal_kind refusal;
    int64_t steady_since_ns; /* the estimate has made no jump since */
    int64_t moved_ns;        /* when it last moved by more than its noise */
};

/* The estimate is gone. */
void standing_restart(struct standing *standing);

/* A round has moved the estimate by jump_ns; or has made the first, unless had_time. */
void standing_note_jump(struct standing *standing, const struct estimator *estimator,
                        const struct reference *reference, bool had_time, double jump_ns);

/* Once a round, before the servo runs. */
void standing_judge_trust(struct standing *standing, const struct estimator *estimator,
                          const struct reference *reference, bool may_have_paused);

/* And after it. Returns whether the state or the refusal has changed. */
bool standing_judge_state(struct standing *standing, const struct estimator *estimator,
                          const struct reference *reference, bool clock_refuses);

/* When a new time will have held long enough to be trusted; NS_NEVER if that is past. */
int64_t standing_deadline(const struct standing *standing, const struct estimator *estimator);

/* Whether the estimate hardly changes from one interval to the next. */
bool standing_is_calm(const struct standing *standing, const struct estimator *estimator,
                      const struct reference *reference);

#endif
