/* The only code that writes to the system clock: it carries out the servo's decisions. */
#ifndef DAEMON_STEERING_H
#define DAEMON_STEERING_H

#include "daemon/config/settings.h"
#include "daemon/output/log.h"
#include "linux/sysclock.h"
#include "linux/transport.h"

struct steering {
    struct sysclock *clock;
    struct transport *transport; /* emptied before a step */
    const struct log *log;
    int last_error; /* only a change is logged */
};

/* Takes the clock over from whatever steered it before. */
int steering_start(const struct steering *steering, struct settings_error *error);

/* Logs every failure, and returns -EPERM for the one that the daemon cannot go on after. */
int steering_apply(struct steering *steering, const struct steer_action *steer);

/* Leaves the clock at the rate that keeps it best without corrections. */
void steering_stop(const struct steering *steering, const struct node *node);

#endif
