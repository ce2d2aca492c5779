#include "daemon/steering.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "base/text.h"

static void explain_refusal(int cause, struct settings_error *error)
{
    snprintf(error->text, sizeof error->text,
             "cannot steer the system clock (adjtimex: %s): grant CAP_SYS_TIME, or set "
             "clock.mode = \"observe\"",
             strerror(-cause));
}

int steering_start(const struct steering *steering, struct settings_error *error)
{
    /* Cancelling a slew changes the rate. */
    timebase_pin(&steering->clock->timebase);
    const int cause = sysclock_take_over();
    timebase_pin(&steering->clock->timebase);
    if (cause) {
        explain_refusal(cause, error);
    }
    return cause;
}

static int step(struct steering *steering, int64_t step_ns)
{
    transport_drain(steering->transport);
    const int error = sysclock_step(steering->clock, step_ns);
    if (error && error != -EPERM && error != steering->last_error) {
        log_error(steering->log, "cannot step the system clock by %s: %s",
                  text_duration((double)step_ns).text, strerror(-error));
    }
    return error;
}

int steering_apply(struct steering *steering, const struct steer_action *steer)
{
    const int step_error = steer->step_ns != 0 ? step(steering, steer->step_ns) : 0;
    struct steer_action rest = *steer;
    rest.synchronized = steer->synchronized && !step_error;
    const int error = sysclock_steer(steering->clock, &rest);
    if (error == -EPERM) {
        struct settings_error refusal;
        explain_refusal(error, &refusal);
        log_error(steering->log, "%s", refusal.text);
    } else if (error && error != steering->last_error) {
        log_error(steering->log, "cannot set the system clock's rate: %s", strerror(-error));
    }
    if (error || step_error) {
        steering->last_error = error ? error : step_error;
    }
    return error == -EPERM ? error : 0;
}

/* The kernel must not stay marked as synchronized: a master would take that mark for UTC. */
void steering_stop(const struct steering *steering, const struct node *node)
{
    double rate_ppm;
    if (!node_resting_rate(node, &rate_ppm)) {
        return;
    }
    struct node_status status;
    node_status(node, sysclock_read(steering->clock).now_ns, &status);
    sysclock_steer(steering->clock,
                   &(struct steer_action){.rate_ppm = rate_ppm, .leap = status.leap});
}
