"""The network time that coopsyncd estimates, through libcoopsync. See coopsync(3).

    with coopsync.Clock() as clock:
        now = clock.now()
        clock.sleep_until(now.time_ns + 500_000_000)

Times are integer nanoseconds since 1970, like time.time_ns().
"""

from __future__ import annotations

import contextlib
import ctypes
import enum
import errno
import operator
import os
import pathlib
import time
from typing import NamedTuple

__all__ = ["Clock", "NoEstimateError", "State", "Time"]

# The library sleeps through signals. So that Ctrl-C works, it is given only this much of a sleep.
_LIBRARY_SLEEP_NS = 50_000_000
# A step of the reference during a sleep is noticed within this.
_LONGEST_NAP_NS = 250_000_000


class State(enum.IntEnum):
    """In HOLDOVER the reference or the daemon is lost, and the interval is growing."""

    SYNCHRONIZED = 1
    HOLDOVER = 2


class Time(NamedTuple):
    """The best estimate of network time, and the interval that holds the true one."""

    time_ns: int
    earliest_ns: int
    latest_ns: int
    state: State


class NoEstimateError(BlockingIOError):
    """coopsyncd has no estimate of network time at present."""


class _CTime(ctypes.Structure):
    _fields_ = (
        ("time_ns", ctypes.c_int64),
        ("earliest_ns", ctypes.c_int64),
        ("latest_ns", ctypes.c_int64),
        ("state", ctypes.c_int32),
    )


def _load_library() -> tuple[ctypes.CDLL, str]:
    """From the loader's own path, or else from the prefix under which this module is installed."""
    name = "libcoopsync.so.1"
    try:
        return ctypes.CDLL(name, use_errno=True), name
    except OSError as error:
        cause = error
    # The loader does not search every prefix, and knows a new library only after ldconfig.
    libraries = [each for each in pathlib.Path(__file__).parents if each.name in ("lib", "lib64")]
    for pattern in ("lib64", "lib", "lib/*-linux-*") if libraries else ():
        for path in libraries[0].parent.glob(f"{pattern}/{name}"):
            with contextlib.suppress(OSError):
                return ctypes.CDLL(str(path), use_errno=True), str(path)
    raise OSError(f"{cause}; install libcoopsync1, or name its folder in LD_LIBRARY_PATH")


_library, _library_path = _load_library()
_library.coopsync_open.argtypes = (ctypes.c_char_p,)
_library.coopsync_open.restype = ctypes.c_void_p
_library.coopsync_sleep_until.argtypes = (ctypes.c_void_p, ctypes.c_int64)
_library.coopsync_close.argtypes = (ctypes.c_void_p,)
_library.coopsync_close.restype = None

# This call keeps the GIL. If it let go, a busy thread would make the time 5 ms old on return.
_now = ctypes.PyDLL(_library_path).coopsync_now
_now.argtypes = (ctypes.c_void_p, ctypes.POINTER(_CTime))

# A look-up here is several times quicker than State(number).
_STATES = {state.value: state for state in State}


def _check(result: int) -> None:
    if result == -errno.EAGAIN:
        raise NoEstimateError(errno.EAGAIN, "coopsyncd has no estimate of network time")
    if result < 0:
        raise OSError(-result, os.strerror(-result))


class _Handle(ctypes.c_void_p):
    """Closes with its last reference, and so never while another thread's call is using it."""

    _close = _library.coopsync_close

    def __del__(self) -> None:
        self._close(self)


class Clock:
    """Network time. Threads may share a clock, and it outlasts restarts of the daemon."""

    def __init__(self, control_socket: str | os.PathLike[str] | None = None) -> None:
        """Raises FileNotFoundError if no daemon has run with that socket, or the default one."""
        path = None if control_socket is None else os.fsencode(control_socket)
        address = _library.coopsync_open(path)
        if not address:
            code = ctypes.get_errno()
            raise OSError(code, f"cannot reach coopsyncd: {os.strerror(code)}", control_socket)
        self._handle: _Handle | None = _Handle(address)

    def now(self) -> Time:
        """Never blocks, and keeps the GIL. Raises NoEstimateError while there is no estimate."""
        now = _CTime()
        _check(_now(self._open_handle(), now))
        return Time(now.time_ns, now.earliest_ns, now.latest_ns, _STATES[now.state])

    def sleep_until(self, time_ns: int) -> None:
        """Returns once network time has reached time_ns. Raises NoEstimateError as now() does.

        While another Python thread is busy, this returns up to sys.getswitchinterval() late,
        which is 5 ms unless you lower it with sys.setswitchinterval().
        """
        time_ns = max(operator.index(time_ns), 0)
        while (left_ns := time_ns - self.now().time_ns) > _LIBRARY_SLEEP_NS:
            time.sleep(min(left_ns // 2, _LONGEST_NAP_NS) / 1e9)
        _check(_library.coopsync_sleep_until(self._open_handle(), time_ns))

    def close(self) -> None:
        self._handle = None

    def __enter__(self) -> Clock:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _open_handle(self) -> _Handle:
        handle = self._handle
        if handle is None:
            raise ValueError("the clock is closed")
        return handle
