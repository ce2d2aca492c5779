/* A mesh to simulate, and what happens to it. Times are in seconds; nodes count from 0. */
#ifndef SIM_RUN_SCENARIO_H
#define SIM_RUN_SCENARIO_H

#include "node/common/types.h"
#include "sim/run/delay.h"
#include "sim/run/event.h"
#include "sim/run/recording.h"

enum {
    SCENARIO_MAX_NODES = 65536
};

/* The latest time that a scenario may name, in seconds. */
#define SCENARIO_LONGEST_S 4e7

struct scenario_link {
    size_t ends[2];
    double asymmetry; /* added from the first end to the second, and taken off the other way */
};

struct scenario {
    size_t node_count;
    bool *masters;
    struct scenario_link *links;
    size_t link_count;
    struct event *events; /* in order of time */
    size_t event_count;
    struct delay_model delay; /* forward, and backward too unless the ways differ */
    struct delay_model backward_delay;
    bool ways_differ;
    struct recording recording; /* added to the delay; the scenario's links take its own in turn */
    struct series crystal;      /* in ppm; empty if none was recorded */
    double wander;
    double loss;
    double duplication;
    double duration;
    double scored_from;
    double interval;
    enum step_policy step;
    bool delayed_reads; /* calm daemons doze through arriving packets, as coopsyncd does */
};

/* A wired network with node 0 as the master, and no links yet. */
void scenario_init(struct scenario *scenario, size_t node_count);
void scenario_finish(struct scenario *scenario);

void scenario_add_link(struct scenario *scenario, size_t from, size_t to, double asymmetry);
void scenario_add_event(struct scenario *scenario, struct event event);

const struct delay_model *scenario_delay(const struct scenario *scenario, enum way way);

bool scenario_has_master(const struct scenario *scenario);

/* The first node with no path to a master, or without masters to node 0; else the node count. */
size_t scenario_first_stranded(const struct scenario *scenario);

/* A node that is the most hops from another, and how many. The count stops at `most`. */
struct farthest {
    size_t node;
    size_t hops;
};
struct farthest scenario_farthest(const struct scenario *scenario, size_t from, size_t most);

#endif
