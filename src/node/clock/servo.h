/* Brings the system clock to the virtual clock: a step where allowed, else a bounded slew. */
#ifndef NODE_CLOCK_SERVO_H
#define NODE_CLOCK_SERVO_H

#include "node/mesh.h"

struct servo {
    const struct node_config *config;
    struct outbox *outbox;

    /* Under step = "first": the right to step, and what may earn it again. */
    bool may_step;
    bool step_requested;
    bool raised_to_floor;
    bool had_sync;
    bool had_master;
    int64_t first_sync_ns; /* the first, or else the first with a master */

    bool ever_active;
    bool active;
    int64_t steered_ns;
    double rate_ppm;  /* as last set */
    double swing_ppm; /* its change then, which took effect a little late */
    bool slewing;

    bool had_rival;
    int64_t rival_ns;
};

void servo_init(struct servo *servo, const struct node_config *config, struct outbox *outbox);

/* Looks for signs of another program in a reading, before the clock model takes it in. */
void servo_check(struct servo *servo, const struct mesh *mesh, const struct clock_reading *reading);
bool servo_has_rival(const struct servo *servo, int64_t now_ns);

/* The mesh has begun to follow a time; in place of another, if switched. */
void servo_new_reference(struct servo *servo, const struct mesh *mesh, bool switched);

/* How far the estimate can be relied on. */
enum trust {
    TRUST_NONE,
    TRUST_RATE, /* it has just jumped, and may jump again */
    TRUST_FULL,
};

/* After an update of the mesh. Returns whether there is an action. */
bool servo_run(struct servo *servo, const struct mesh *mesh, enum trust trust,
               struct steer_action *action);

/* How soon it must run again; NS_NEVER if the usual pace will do. */
int64_t servo_deadline(const struct servo *servo);

double servo_slew_left_s(const struct servo *servo, double phase_ns);

#endif
