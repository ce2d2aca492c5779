/* Brings the system clock to the virtual clock: by a step where allowed, else by a bounded slew. */
#ifndef NODE_CLOCK_SERVO_H
#define NODE_CLOCK_SERVO_H

#include "node/clock/estimate.h"
#include "node/clock/known_date.h"
#include "node/clock/oscillator.h"
#include "node/clock/step_right.h"
#include "node/clock/system_clock.h"
#include "node/common/outbox.h"

/* How far the estimate can be relied on. */
enum trust {
    TRUST_NONE,
    TRUST_RATE, /* it has just jumped, and may jump again */
    TRUST_FULL,
};

/* What a round has found. */
struct servo_input {
    int64_t now_ns;
    const struct system_clock *clock;
    const struct oscillator *oscillator;
    const struct leap_plan *leap;
    enum trust trust;
    const struct estimate *estimate;
    double guide_variance;
    const struct claim *reference;
    bool refuses_time;  /* the node refuses the source that would be its reference */
    bool shared;        /* a neighbour follows the same time */
    int64_t started_ns; /* when the node began to listen */
    const struct known_date *known_date;
};

struct servo {
    const struct node_config *config;
    struct outbox *outbox;

    struct step_right step_right;
    bool step_requested;
    bool raised_to_stored_date;
    bool refuses; /* to slew an offset that exceeds max_change */

    bool ever_active;
    bool active;
    int64_t steered_ns;
    double rate_ppm;  /* as last set */
    double swing_ppm; /* its change then, which took effect a little late */
    bool slewing;
    double lag_ns; /* an offset that a slew of the master explains is no reason for another step */

    enum leap kernel_leap; /* as last set */

    bool had_rival;
    int64_t rival_ns;
    int64_t keeps_phase_until_ns; /* after another program first put the clock forward */
};

void servo_init(struct servo *servo, const struct node_config *config, struct outbox *outbox);

/* Looks for signs of another program in a reading, before the clock model takes it in. */
void servo_check(struct servo *servo, const struct system_clock *clock,
                 const struct leap_plan *leap, const struct clock_reading *reading);
bool servo_has_rival(const struct servo *servo, int64_t now_ns);

/* The node follows another time. */
void servo_new_reference(struct servo *servo, enum change_cause cause, int64_t now_ns);

/* The node has lost its time, and starts afresh. */
void servo_forget_time(struct servo *servo);

/* Once a round. Returns whether there is an action. */
bool servo_run(struct servo *servo, const struct servo_input *input, struct steer_action *action);

/* Makes the next run step, whatever the policy. */
void servo_request_step(struct servo *servo);

/* How soon it must run again; NS_NEVER if the usual pace will do. */
int64_t servo_deadline(const struct servo *servo);

double servo_slew_left_s(const struct servo *servo, double phase_ns);

#endif
