#include "node/common/outbox.h"

#include <assert.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/ns.h"

/* The same line is not logged twice in a row within this time. */
static const double repeat_after_s = 3600;

struct allowance {
    double at_once; /* lines */
    double gap_s;   /* between lines after those */
};

/* Most topics may log enough lines for a mesh that starts or fails, and then one a minute. */
static const struct allowance own_allowance = {16, 60};
/* The topics from TOPIC_RIVAL on log less, because others can provoke them at will. */
static const struct allowance provoked_allowance = {3, 600};

static struct allowance allowance(enum topic topic)
{
    assert(topic < TOPIC_COUNT);
    return topic >= TOPIC_RIVAL ? provoked_allowance : own_allowance;
}

static double spent_now(const struct outbox *outbox, int64_t now_ns, enum topic topic)
{
    const struct ration *ration = &outbox->rations[topic];
    const double elapsed_s = fabs(ns_seconds(now_ns, ration->at_ns));
    return fmax(ration->spent - elapsed_s / allowance(topic).gap_s, 0);
}

/* FNV-1a. */
static uint64_t hash_text(const char *text)
{
    uint64_t hash = UINT64_C(0xcbf29ce484222325);
    for (; *text != '\0'; text++) {
        hash = (hash ^ (unsigned char)*text) * UINT64_C(0x100000001b3);
    }
    return hash;
}

void outbox_finish(struct outbox *outbox)
{
    outbox_set_recording(outbox, false);
}

void outbox_count(struct outbox *outbox, enum counter counter)
{
    assert(counter < COUNTER_COUNT);
    outbox->counters[counter]++;
}

bool outbox_may_say(const struct outbox *outbox, int64_t now_ns, enum topic topic)
{
    return spent_now(outbox, now_ns, topic) + 1 <= allowance(topic).at_once &&
           outbox->notices_in - outbox->notices_out < OUTBOX_NOTICES - 1;
}

void outbox_say(struct outbox *outbox, int64_t now_ns, enum topic topic, bool warning,
                const char *format, ...)
{
    if (!outbox_may_say(outbox, now_ns, topic)) {
        return;
    }
    const size_t slot = outbox->notices_in % OUTBOX_NOTICES;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(outbox->notices[slot].text, NOTICE_SIZE, format, arguments);
    va_end(arguments);

    struct ration *ration = &outbox->rations[topic];
    const uint64_t hash = hash_text(outbox->notices[slot].text);
    if (topic != TOPIC_CLOCK && hash == ration->last_hash &&
        ns_seconds(now_ns, ration->at_ns) < repeat_after_s) {
        return;
    }
    *ration = (struct ration){spent_now(outbox, now_ns, topic) + 1, now_ns, hash};
    outbox->notices[slot].warning = warning;
    outbox->notices_in++;
}

void outbox_set_recording(struct outbox *outbox, bool recording)
{
    if (!recording) {
        free(outbox->readings);
        outbox->readings = NULL;
        outbox->readings_in = outbox->readings_out = 0;
    } else if (outbox->readings == NULL) {
        outbox->readings = calloc(OUTBOX_READINGS, sizeof *outbox->readings);
    }
}

void outbox_record(struct outbox *outbox, const char *peer, bool outbound, int64_t tx_ns,
                   int64_t rx_ns)
{
    if (outbox->readings == NULL ||
        outbox->readings_in - outbox->readings_out >= OUTBOX_READINGS - 1) {
        return;
    }
    struct recorded *reading = &outbox->readings[outbox->readings_in++ % OUTBOX_READINGS];
    *reading = (struct recorded){.outbound = outbound, .tx_ns = tx_ns, .rx_ns = rx_ns};
    snprintf(reading->peer, sizeof reading->peer, "%s", peer);
}

bool outbox_take(struct outbox *outbox, const char *own_name, struct action *action)
{
    if (outbox->notices_out != outbox->notices_in) {
        const size_t slot = outbox->notices_out++ % OUTBOX_NOTICES;
        action->kind = ACTION_NOTICE;
        action->notice =
            (struct notice_action){outbox->notices[slot].warning, outbox->notices[slot].text};
        return true;
    }
    if (outbox->readings_out != outbox->readings_in) {
        const struct recorded *reading =
            &outbox->readings[outbox->readings_out++ % OUTBOX_READINGS];
        action->kind = ACTION_READING;
        action->reading = (struct reading_action){reading->outbound ? own_name : reading->peer,
                                                  reading->outbound ? reading->peer : own_name,
                                                  reading->tx_ns, reading->rx_ns};
        return true;
    }
    return false;
}
