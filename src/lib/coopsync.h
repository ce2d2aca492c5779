/*
 * libcoopsync: the network time that coopsyncd estimates, for programs. See coopsync(3).
 *
 * Times are nanoseconds since 1970, as in CLOCK_REALTIME. Functions return 0 or -errno. Threads may
 * share a handle, and it outlasts restarts and upgrades of the daemon.
 */
#ifndef COOPSYNC_H
#define COOPSYNC_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

struct coopsync;

enum {
    COOPSYNC_SYNCHRONIZED = 1,
    COOPSYNC_HOLDOVER = 2 /* the reference or the daemon is lost, and the interval is growing */
};

struct coopsync_time {
    int64_t time_ns;     /* the best estimate */
    int64_t earliest_ns; /* the true network time is from here... */
    int64_t latest_ns;   /* ...to here */
    int32_t state;
};

/* Takes the path of the daemon's control socket, or NULL for the default. NULL and errno if not. */
struct coopsync *coopsync_open(const char *control_socket);

/* Never blocks. -EAGAIN while there is no estimate. */
int coopsync_now(struct coopsync *handle, struct coopsync_time *now);

/* Returns once network time has reached time_ns, also through signals. -EAGAIN as above. */
int coopsync_sleep_until(struct coopsync *handle, int64_t time_ns);

/* Accepts NULL. */
void coopsync_close(struct coopsync *handle);

#ifdef __cplusplus
}
#endif

#endif
