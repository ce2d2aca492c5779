"""Reads one handle until it is interrupted, and prints what changes. For test_library.c."""

import contextlib
import signal
import sys
import time

import coopsync


def follow(clock):
    last = None
    width_at_change_ns = None
    while True:
        with contextlib.suppress(coopsync.NoEstimateError):
            now = clock.now()
            width_ns = now.latest_ns - now.earliest_ns
            if last is None or now.state != last.state:
                print(now.state.name, flush=True)
                width_at_change_ns = width_ns if now.state == coopsync.State.HOLDOVER else None
            if width_at_change_ns is not None and width_ns > width_at_change_ns + 2000:
                print("widening", flush=True)
                width_at_change_ns = None
            if last is not None and now.time_ns < last.time_ns:
                print(f"backwards by {(last.time_ns - now.time_ns) / 1e9:.0f} s", flush=True)
            last = now
        time.sleep(0.005)


signal.signal(signal.SIGINT, signal.default_int_handler)
with contextlib.suppress(KeyboardInterrupt), coopsync.Clock(sys.argv[1]) as clock:
    follow(clock)
