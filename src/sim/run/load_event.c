#include "sim/run/load_event.h"

#include <string.h>

size_t load_node(struct reader *reader, const struct scenario *scenario, const char *name,
                 const json_t *value)
{
    return reader_count(reader, name, value, 1, scenario->node_count) - 1;
}

/* The name of each kind of event, and what it takes besides "at" and "event". */
static const struct event_form {
    const char *name;
    const char *amount; /* its key, if there is one */
    double low, high;
    bool on_link;
    bool lasts;
} forms[] = {
    [EVENT_STOP] = {"stop"},
    [EVENT_START] = {"start"},
    [EVENT_RESTART] = {"restart"},
    [EVENT_KILL] = {"kill"},
    [EVENT_SETTIME] = {"settime", "error", -4e9, 4e9},
    [EVENT_POWER_OFF] = {"power_off"},
    [EVENT_RTC] = {"rtc", "error", -4e9, 4e9},
    [EVENT_NO_RTC] = {"no_rtc"},
    [EVENT_SUSPEND] = {"suspend", .lasts = true},
    [EVENT_PAUSE] = {"pause", .lasts = true},
    [EVENT_SNAPSHOT] = {"snapshot"},
    [EVENT_RESTORE] = {"restore"},
    [EVENT_WARM] = {"warm", "ppm", -1e4, 1e4, .lasts = true},
    [EVENT_WANDER] = {"wander", "wander", 0, 1e-4},
    [EVENT_STEP] = {"step", "by", -4e9, 4e9},
    [EVENT_NTP_STEP] = {"ntp_step"},
    [EVENT_SLEW] = {"slew", "ppm", -1e5, 1e5},
    [EVENT_FAST_SLEW] = {"fast_slew", "by", -1e6, 1e6},
    [EVENT_PLL] = {"pll", "by", -0.5, 0.5},
    [EVENT_SYNCHRONIZED] = {"synchronized", "error", 0, 15},
    [EVENT_UNSYNCHRONIZED] = {"unsynchronized"},
    [EVENT_LEAP] = {"leap", "seconds", -1, 1},
    [EVENT_FAIL] = {"fail", .on_link = true},
    [EVENT_MEND] = {"mend", .on_link = true},
    [EVENT_DELAY] = {"delay", "add", -100, 100, .on_link = true},
};

enum {
    FORM_COUNT = sizeof forms / sizeof forms[0]
};

const char *event_name(enum event_kind kind)
{
    return forms[kind].name;
}

static bool has_snapshot_before(const struct scenario *scenario, const struct event *restore)
{
    for (size_t i = 0; i < scenario->event_count; i++) {
        const struct event *event = &scenario->events[i];
        if (event->kind == EVENT_SNAPSHOT && event->node == restore->node &&
            event->at <= restore->at) {
            return true;
        }
    }
    return false;
}

static void read_event_link(struct reader *reader, const json_t *object,
                            const struct scenario *scenario, struct event *event)
{
    const json_t *link = json_object_get(object, "link");
    const json_t *one_way = json_object_get(object, "one_way");
    if (json_array_size(link) != 2) {
        reader_fail(reader, "\"link\": [node, node] is expected");
    } else if (one_way != NULL && !json_is_boolean(one_way)) {
        reader_fail(reader, "\"one_way\" must be true or false");
    }
    event->node = load_node(reader, scenario, "the first node", json_array_get(link, 0));
    event->peer = load_node(reader, scenario, "the second node", json_array_get(link, 1));
    event->one_way = json_is_true(one_way);
    for (size_t i = 0; i < scenario->link_count; i++) {
        const size_t *ends = scenario->links[i].ends;
        if ((ends[0] == event->node && ends[1] == event->peer) ||
            (ends[1] == event->node && ends[0] == event->peer)) {
            return;
        }
    }
    reader_fail(reader, "nodes %zu and %zu have no link", event->node + 1, event->peer + 1);
}

void load_event(struct reader *reader, json_t *object, struct scenario *scenario)
{
    const char *names[FORM_COUNT + 1] = {0};
    for (size_t i = 0; i < FORM_COUNT; i++) {
        names[i] = forms[i].name;
    }
    struct event event = {.kind = (enum event_kind)reader_choice(
                              reader, "event", json_object_get(object, "event"), names)};
    const struct event_form *form = &forms[event.kind];
    const char *keys[7] = {"at", "event", form->on_link ? "link" : "node"};
    size_t count = 3;
    if (form->on_link) {
        keys[count++] = "one_way";
    }
    if (form->lasts) {
        keys[count++] = "for";
    }
    keys[count] = form->amount;
    reader_check_keys(reader, object, keys);

    event.at = reader_seconds(reader, "at", json_object_get(object, "at"), 0, SCENARIO_LONGEST_S);
    if (form->on_link) {
        read_event_link(reader, object, scenario, &event);
    } else {
        event.node = load_node(reader, scenario, "node", json_object_get(object, "node"));
    }
    if (form->amount != NULL) {
        const bool is_time = strcmp(form->amount, "ppm") != 0 && event.kind != EVENT_WANDER;
        event.amount = (is_time ? reader_seconds : reader_number)(
            reader, form->amount, json_object_get(object, form->amount), form->low, form->high);
    }
    if (form->lasts) {
        event.duration =
            reader_seconds(reader, "for", json_object_get(object, "for"), 0, SCENARIO_LONGEST_S);
    }
    if (event.kind == EVENT_RESTORE && !has_snapshot_before(scenario, &event)) {
        reader_fail(reader, "no earlier event takes a snapshot of node %zu", event.node + 1);
    }
    scenario_add_event(scenario, event);
}
