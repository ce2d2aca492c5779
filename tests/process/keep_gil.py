"""Fails if another thread gets to run while this one only calls now(). For test_library.c."""

import sys
import threading
import time

import coopsync

turns = 0


def count_turns():
    global turns
    while True:
        turns += 1
        time.sleep(0.0001)


with coopsync.Clock(sys.argv[1]) as clock:
    # With this interval, a thread loses the GIL only by letting go of it.
    sys.setswitchinterval(1000)
    threading.Thread(target=count_turns, daemon=True).start()
    before = turns
    end_ns = clock.now().time_ns + 200_000_000
    while clock.now().time_ns < end_ns:
        pass
    sys.exit(0 if turns == before else f"the other thread had {turns - before} turns")
