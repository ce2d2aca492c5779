#include "sim/run/scenario.h"

#include <stdlib.h>

#include "sim/memory.h"

void scenario_init(struct scenario *scenario, size_t node_count)
{
    const struct node_config defaults = node_default_config();
    *scenario = (struct scenario){
        .node_count = node_count,
        .masters = memory_array(node_count, sizeof *scenario->masters),
        .delay = {.base = 50e-6, .exponential = 10e-6},
        .wander = 1e-9,
        .duration = 3000,
        .scored_from = 1000,
        .interval = (double)defaults.interval_ns * 1e-9,
        .step = defaults.step,
    };
    scenario->masters[0] = true;
}

void scenario_finish(struct scenario *scenario)
{
    free(scenario->masters);
    free(scenario->links);
    free(scenario->events);
    recording_finish(&scenario->recording);
    series_finish(&scenario->crystal);
    *scenario = (struct scenario){0};
}

void scenario_add_link(struct scenario *scenario, size_t from, size_t to, double asymmetry)
{
    scenario->links = memory_grow(scenario->links, scenario->link_count, sizeof *scenario->links);
    scenario->links[scenario->link_count++] = (struct scenario_link){{from, to}, asymmetry};
}

void scenario_add_event(struct scenario *scenario, struct event event)
{
    scenario->events = memory_grow(scenario->events, scenario->event_count, sizeof event);
    size_t place = scenario->event_count++;
    for (; place > 0 && scenario->events[place - 1].at > event.at; place--) {
        scenario->events[place] = scenario->events[place - 1];
    }
    scenario->events[place] = event;
}

const struct delay_model *scenario_delay(const struct scenario *scenario, enum way way)
{
    return way == WAY_BACKWARD && scenario->ways_differ ? &scenario->backward_delay
                                                        : &scenario->delay;
}

bool scenario_has_master(const struct scenario *scenario)
{
    bool any = false;
    for (size_t i = 0; i < scenario->node_count; i++) {
        any |= scenario->masters[i];
    }
    return any;
}

static size_t group_of(size_t *groups, size_t node)
{
    while (groups[node] != node) {
        node = groups[node] = groups[groups[node]];
    }
    return node;
}

size_t scenario_first_stranded(const struct scenario *scenario)
{
    const size_t reference = scenario->node_count;
    size_t *groups = memory_array(reference + 1, sizeof *groups);
    for (size_t i = 0; i <= reference; i++) {
        groups[i] = i < reference && scenario->masters[i] ? reference : i;
    }
    groups[0] = scenario_has_master(scenario) ? groups[0] : reference;
    for (size_t i = 0; i < scenario->link_count; i++) {
        const size_t first = group_of(groups, scenario->links[i].ends[0]);
        groups[first] = group_of(groups, scenario->links[i].ends[1]);
    }
    size_t node = 0;
    while (node < reference && group_of(groups, node) == group_of(groups, reference)) {
        node++;
    }
    free(groups);
    return node;
}

struct farthest scenario_farthest(const struct scenario *scenario, size_t from, size_t most)
{
    size_t *steps = memory_array(scenario->node_count, sizeof *steps); /* hops + 1, once reached */
    struct farthest farthest = {from, 0};
    steps[from] = 1;
    for (size_t hops = 1; hops <= most && farthest.hops == hops - 1; hops++) {
        for (size_t i = 0; i < 2 * scenario->link_count; i++) {
            const size_t *ends = scenario->links[i / 2].ends;
            if (steps[ends[i % 2]] == hops && steps[ends[1 - i % 2]] == 0) {
                farthest = (struct farthest){ends[1 - i % 2], hops};
                steps[farthest.node] = hops + 1;
            }
        }
    }
    free(steps);
    return farthest;
}
