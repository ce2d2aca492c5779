coopsync(3)

# NAME

coopsync, coopsync_open, coopsync_now, coopsync_sleep_until, coopsync_close - network time from coopsyncd

# SYNOPSIS

```
#include <coopsync.h>

struct coopsync_time {
    int64_t time_ns, earliest_ns, latest_ns;
    int32_t state;
};

struct coopsync *coopsync_open(const char *control_socket);
int coopsync_now(struct coopsync *handle, struct coopsync_time *now);
int coopsync_sleep_until(struct coopsync *handle, int64_t time_ns);
void coopsync_close(struct coopsync *handle);
```

Compile and link with *pkg-config --cflags --libs coopsync*.

# DESCRIPTION

_Network time_ is the time that the nodes of a mesh agree on, in nanoseconds
since 1970. The library computes it from *CLOCK_MONOTONIC_RAW* and a small file,
the _time page_, which *coopsyncd*(8) updates about once a second. So it is
right also on a host that only observes and whose own clock is wrong. A reader
needs no privilege, takes no lock and never contacts the daemon.

*coopsync_open* takes the path of the daemon's control socket, or NULL for
_/run/coopsync/control_, and maps the page beside it. The handle stays good
through restarts and upgrades of the daemon, and across *fork*(2). Any number of
threads may use it at once.

*coopsync_now* gives the best estimate in _time_ns_. The reference's time lies
from _earliest_ns_ to _latest_ns_, on the terms of the daemon's error bound. The
_state_ is one of these:

*COOPSYNC_SYNCHRONIZED* (1)
	The daemon is running and follows its reference.

*COOPSYNC_HOLDOVER* (2)
	Time runs on at the last known rate, and the interval keeps growing. Either
	the daemon has lost its reference, or it has stopped, or it has been silent
	for five seconds. A restarted daemon leaves this state in place until it has
	an estimate of its own.

Time from one handle never runs backwards, except when the reference steps back
by more than half a second, as at a leap second, or the daemon takes up another
reference that is so far behind. When the estimate is corrected backwards,
_time_ns_ stands still until it has caught up. Two calls may therefore give the
same time.

*coopsync_sleep_until* returns once the estimate has reached _time_ns_, and at
once if that has passed. It never returns early, not even for a signal, and it
follows corrections and steps that are made meanwhile. It spins for the last
300 µs. On a busy host, give the thread a real-time priority with *chrt*(1).

*coopsync_close* frees the handle, which no other thread may be using. It
accepts NULL.

# RETURN VALUE

*coopsync_open* returns NULL and sets _errno_ on failure. *coopsync_now* and
*coopsync_sleep_until* return 0 or a negative error number.

*ENOENT*
	No daemon has run with that control socket since the host booted.

*EPROTO*
	The file is not a time page of a version that this library reads.

*-EAGAIN*
	There is no estimate: the daemon is not synchronized, or the host has just
	woken from suspend. A later call on the same handle may succeed.

*-EINVAL*
	An argument is NULL.

# PYTHON

The module *coopsync* wraps the library, and has type annotations.

```
import coopsync

with coopsync.Clock() as clock:      # or Clock("/path/to/control")
    now = clock.now()                # time_ns, earliest_ns, latest_ns, state
    clock.sleep_until(now.time_ns + 500_000_000)
```

Errors are raised as *OSError*, and -EAGAIN as its subclass
*coopsync.NoEstimateError*. Ctrl-C interrupts a sleep.

# FILES

_/run/coopsync/control.time_
	The time page: the control socket's path with _.time_ added. A container
	needs only the folder _/run/coopsync_, and that may be read-only.

_/usr/share/coopsync/examples/fire.c_, _fire.py_
	Each stamps an event, and fires on several machines at once.

# SEE ALSO

*coopsyncctl*(1), *coopsyncd*(8), *coopsync-ntp*(8)
