/* Something that happens to a simulated host or link. Times are in seconds. */
#ifndef SIM_RUN_EVENT_H
#define SIM_RUN_EVENT_H

#include <stdbool.h>
#include <stddef.h>

enum event_kind {
    /* The daemon */
    EVENT_STOP,
    EVENT_START, /* with its state file; a host without power boots first */
    EVENT_RESTART,
    EVENT_KILL,    /* it neither ends its slew nor writes its state file */
    EVENT_SETTIME, /* coopsyncctl settime, with a date that is amount seconds ahead of UTC */

    /* The machine */
    EVENT_POWER_OFF,
    EVENT_RTC,      /* from now on it reads amount seconds ahead of UTC */
    EVENT_NO_RTC,   /* from now on the host boots in 1970 */
    EVENT_SUSPEND,  /* for duration */
    EVENT_PAUSE,    /* all clocks stand still for duration, and nothing tells the daemon */
    EVENT_SNAPSHOT, /* needs the host's journal; see struct host */
    EVENT_RESTORE,  /* clocks, daemon and state file go back to the last snapshot */
    EVENT_WARM,     /* the oscillator's rate moves by amount ppm over duration */
    EVENT_WANDER,   /* becomes amount */

    /* Another program, such as a master's NTP client */
    EVENT_STEP,         /* the system clock, by amount seconds; the kernel is then unsynchronized */
    EVENT_NTP_STEP,     /* steps to UTC, and marks the kernel synchronized */
    EVENT_SLEW,         /* runs the system clock amount ppm fast */
    EVENT_FAST_SLEW,    /* moves it by amount seconds, as chronyd does */
    EVENT_PLL,          /* hands amount seconds to the kernel's PLL, as systemd-timesyncd does */
    EVENT_SYNCHRONIZED, /* marks the kernel so, with a maximum error of amount seconds */
    EVENT_UNSYNCHRONIZED,
    EVENT_LEAP, /* tells the kernel of a leap second: amount is 1 to insert, -1 to delete */

    /* A link; from node to peer only, if one_way */
    EVENT_FAIL,
    EVENT_MEND,
    EVENT_DELAY, /* it takes amount seconds more than the model says */
};

struct event {
    double at;
    enum event_kind kind;
    size_t node;
    size_t peer;
    bool one_way;
    double amount;
    double duration;
};

#endif
