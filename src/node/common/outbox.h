/* What a node has to tell its shell besides packets: log lines, counters and recorded stamps. */
#ifndef NODE_COMMON_OUTBOX_H
#define NODE_COMMON_OUTBOX_H

#include "node/common/action.h"
#include "node/common/status.h"

/* Each topic has a ration of lines, so that one kind of trouble cannot drown the others. */
enum topic {
    TOPIC_STATE,
    TOPIC_CLOCK,
    TOPIC_NEIGHBOR,
    TOPIC_OUTVOTED,
    TOPIC_NAME,
    TOPIC_LIMIT,
    TOPIC_RIVAL,
    TOPIC_KEY,
    TOPIC_VERSION,
    TOPIC_NONSENSE,
    TOPIC_COUNT,
};

enum {
    OUTBOX_NOTICES = 8,
    OUTBOX_READINGS = 256,
    NOTICE_SIZE = 280,
};

struct ration {
    double spent;
    int64_t at_ns;
    uint64_t last_hash; /* of the last line, which is not repeated for an hour */
};

struct recorded {
    char peer[NODE_NAME_SIZE];
    bool outbound;
    int64_t tx_ns;
    int64_t rx_ns;
};

struct outbox {
    uint64_t counters[COUNTER_COUNT]; /* raised only by outbox_count() */
    struct ration rations[TOPIC_COUNT];
    struct {
        bool warning;
        char text[NOTICE_SIZE];
    } notices[OUTBOX_NOTICES];
    size_t notices_in, notices_out;
    struct recorded *readings; /* NULL unless recording */
    size_t readings_in, readings_out;
};

void outbox_finish(struct outbox *outbox);

void outbox_count(struct outbox *outbox, enum counter counter);

__attribute__((format(printf, 5, 6))) void outbox_say(struct outbox *outbox, int64_t now_ns,
                                                      enum topic topic, bool warning,
                                                      const char *format, ...);

/* Whether a line on the topic could go out now; for callers with work to do to make one. */
bool outbox_may_say(const struct outbox *outbox, int64_t now_ns, enum topic topic);

void outbox_set_recording(struct outbox *outbox, bool recording);
void outbox_record(struct outbox *outbox, const char *peer, bool outbound, int64_t tx_ns,
                   int64_t rx_ns);

bool outbox_take(struct outbox *outbox, const char *own_name, struct action *action);

#endif
