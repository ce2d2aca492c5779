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
the _time page_, which *coopsyncd*(8) updates about once a second. The result is
therefore right even on a host whose system clock is wrong. A program needs no
privilege, takes no lock and never contacts the daemon.

*coopsync_open* takes the path of the daemon's control socket, or NULL for
_/run/coopsync/control_, and maps the page beside it. The handle stays good
through restarts and upgrades of the daemon, across *fork*(2), and when the
process enters another time namespace. Any number of threads may use it at once.

*coopsync_now* gives the best estimate in _time_ns_. The true network time lies
between _earliest_ns_ and _latest_ns_. This interval is the daemon's error
bound, and rests on the same assumptions. The _state_ is one of these:

*COOPSYNC_SYNCHRONIZED* (1)
	The daemon is running and follows its reference.

*COOPSYNC_HOLDOVER* (2)
	Time runs on at the last known rate, and the interval keeps growing. The
	daemon has lost its reference, has stopped, or has not updated the page for
	five seconds. After a restart, this state lasts until the new daemon has an
	estimate of its own.

When the estimate is corrected backwards, _time_ns_ stands still until the
estimate has caught up. Two calls may therefore give the same time. Time from one
handle runs backwards only if network time itself goes back by more than half a
second. That happens at an inserted leap second, when the reference is stepped,
and when the daemon changes to a reference that is that far behind.

If the daemon knew of a leap second, the library makes it at midnight UTC, even
if the daemon has stopped since. While the reference could be on either side of
the leap, the interval covers both sides and is about a second wide.

*coopsync_sleep_until* returns once the estimate has reached _time_ns_, or at
once if that time has passed. It never returns early, not even for a signal, and
it follows corrections and steps that are made during the sleep. It spins for the
last 300 µs. On a busy host, give the thread a real-time priority with
*chrt*(1).

*coopsync_close* frees the handle, which no other thread may be using. It
accepts NULL.

# RETURN VALUE

*coopsync_open* returns NULL and sets _errno_ on failure. *coopsync_now* and
*coopsync_sleep_until* return 0 or a negative error number.

*ENOENT*
	There is no time page beside that control socket. No daemon has run with it
	since the host booted, or the daemon could not write the page.
	*coopsyncctl doctor* tells which.

*EPROTO*
	The file is not a time page of a version that this library reads.

*-EAGAIN*
	There is no estimate: the daemon is not synchronized, or the host has just
	woken from suspend. It is also returned when the process's clocks do not match
	the daemon's and _/proc_ does not tell it how they differ. A later call on the
	same handle may succeed.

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

*now()* keeps the GIL. *sleep_until()* releases it, and must get it back in order
to return. While another Python thread is computing, it therefore wakes about
5 ms late. Shorten that with *sys.setswitchinterval(0.0001)*, or sleep in a
process that has no busy thread.

# FILES

_/run/coopsync/control.time_
	The time page: the control socket's path with _.time_ added. A container
	needs only the folder _/run/coopsync_, which may be read-only. It may have a
	boot ID and a time namespace of its own.

_/usr/share/coopsync/examples/fire.c_, _fire.py_
	Each stamps an event, and fires on several machines at once.

# SEE ALSO

*coopsyncctl*(1), *coopsyncd*(8), *coopsync-ntp*(8)
