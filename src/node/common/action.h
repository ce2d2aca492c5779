/* What a node asks of its shell, which is the daemon or the simulator. */
#ifndef NODE_COMMON_ACTION_H
#define NODE_COMMON_ACTION_H

#include "node/common/types.h"

enum action_kind {
    ACTION_SEND,       /* send the datagram, and report its stamp with node_transmitted() */
    ACTION_READ_CLOCK, /* call node_clock_read() before polling again */
    ACTION_STEER,      /* adjust the system clock before polling again */
    ACTION_UPDATED,    /* the status is worth passing on: once an interval, and on a new state */
    ACTION_NOTICE,     /* a line for the log: printable, and already limited in rate */
    ACTION_READING,    /* one packet's two stamps, while recording */
    ACTION_SURVEYED,   /* node_overview() has its answer */
};

struct send_action {
    struct path path;
    const uint8_t *data;
    size_t size;
    uint64_t token; /* names the packet in node_transmitted(); 0 if no stamp is wanted */
    bool is_survey;
};

struct steer_action {
    int64_t step_ns; /* to add to the system clock first; mostly 0 */
    double rate_ppm; /* to run at until the next action, in the sense of clock_reading.rate_ppm */
    bool synchronized;
    bool sets_rtc;             /* the kernel may copy the clock to the RTC, if it is synchronized */
    double estimated_error_ns; /* for the kernel's error fields, if synchronized */
    double maximum_error_ns;
    enum leap leap;
    int tai_offset_s; /* 0 if unknown: leave the kernel's alone */
};

struct notice_action {
    bool warning;
    const char *text;
};

struct reading_action {
    const char *sender;
    const char *receiver;
    int64_t tx_ns; /* the sender's free-running time */
    int64_t rx_ns; /* the receiver's */
};

/* Its pointers stay valid until the next node_poll(). */
struct action {
    enum action_kind kind;
    union {
        struct send_action send;
        struct steer_action steer;
        struct notice_action notice;
        struct reading_action reading;
    };
};

#endif
