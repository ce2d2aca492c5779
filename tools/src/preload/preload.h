/* What the files of the preloaded library share. */
#ifndef PRELOAD_PRELOAD_H
#define PRELOAD_PRELOAD_H

#include <sys/socket.h>

#include "base/ns.h"
#include "preload/next.h"
#include "preload/oscillator.h"

/* Marks a replacement for a libc function. All else in the library is hidden. */
#define INTERPOSED __attribute__((visibility("default")))

/* This process's oscillator. Exits if there is none: the host's clock is never a fallback. */
struct oscillator *preload_oscillator(void);

/* False if the oscillator does not provide that clock. */
bool preload_pick_clock(const struct oscillator_reading *reading, clockid_t clock, int64_t *ns);

static inline struct timespec preload_timespec(int64_t ns)
{
    return (struct timespec){.tv_sec = (time_t)(ns / NS_PER_S), .tv_nsec = (long)(ns % NS_PER_S)};
}

/*
 * An emulated device may define these two; by default they call libc. The first returns software
 * stamps in true time, which the caller converts, and hardware stamps as they are to be seen. The
 * second is given the clocks that the oscillator does not provide.
 */
ssize_t device_recvmsg(int fd, struct msghdr *message, int flags);
int device_clock_gettime(clockid_t clock, struct timespec *time);

#endif
