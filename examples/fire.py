#!/usr/bin/python3
"""Stamps an event in network time, then fires at the next whole multiple of PERIOD seconds.

Start it on several machines, and they all fire together, whatever their own clocks say.

    fire.py [PERIOD [CONTROL_SOCKET]]
"""

from __future__ import annotations

import sys

import coopsync


def main(period: str = "10", control_socket: str | None = None) -> None:
    if not period.isdecimal() or int(period) == 0:
        sys.exit("the period is a whole number of seconds")
    period_ns = int(period) * 10**9
    with coopsync.Clock(control_socket) as clock:
        now = clock.now()
        print(f"started at {now.time_ns} ns, within {now.latest_ns - now.time_ns} ns", flush=True)
        fire_ns = (now.time_ns // period_ns + 1) * period_ns
        clock.sleep_until(fire_ns)
        print(f"fired at {fire_ns} ns", flush=True)  # Trigger the camera here.


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except OSError as error:
        sys.exit(str(error))
