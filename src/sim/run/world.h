/*
 * The daemon's node code on simulated machines and links. Nodes get from it what they would get
 * from a kernel, which is packets, stamps and readings of their own clocks, and nothing else.
 */
#ifndef SIM_RUN_WORLD_H
#define SIM_RUN_WORLD_H

#include "policy/doze.h"
#include "policy/saving.h"
#include "sim/run/journal.h"
#include "sim/run/machine.h"
#include "sim/run/queue.h"
#include "sim/run/scenario.h"

/* True UTC when a run begins: 23:00 on 2026-06-30, so that a leap second may follow in an hour. */
#define WORLD_EPOCH_NS INT64_C(1782860400000000000)

/* One direction of a link. */
struct wire {
    size_t to;
    double asymmetry;
    double added;
    enum way way;
    double
        place; /* from 0 to 1: where the link starts in its drift, its spells and its recording */
    const struct recorded_link *recorded; /* NULL if there is none */
    bool failed;
    bool routed; /* no broadcast takes it, so even a host that discovers has it configured */
};

/* A virtual machine as it once was. */
struct image {
    int64_t taken_ns;
    struct machine machine;
    struct node_memory memory;
    struct saving saving;
    bool running;
    int64_t free_running_ns;
    struct journal journal;
};

struct host {
    struct machine machine;
    double crystal_place; /* from 0 to 1: where it starts in the recorded crystal */
    struct node_config config;
    struct node_memory memory; /* the state file */
    struct saving saving;
    struct node *node;       /* NULL while stopped */
    int64_t free_running_ns; /* that time less the oscillator's reading */
    int64_t timer_ns;
    struct doze doze;
    bool dozing;
    struct queue unread; /* packets in the socket, by their stamps */

    int64_t rtc_error_ns;
    bool has_rtc;
    bool powered_off;
    bool asleep; /* suspended or paused */
    bool paused;
    int64_t slept_ns;
    /* Kept if the scenario has a snapshot; for one by world_apply(), set kept before the start. */
    struct journal journal;
    struct image *image; /* the last snapshot, or NULL */

    struct wire *wires;
    size_t wire_count;
    /* The stamps that it makes, and how long before a packet leaves it is stamped. */
    enum stamp_kind stamps;
    double stamp_lag;

    bool discovers;
    double broadcast_loss; /* the share of those to this host that are lost, beside the usual */

    uint64_t packets;
    uint64_t broadcasts; /* among them */
    uint64_t bytes;
    unsigned steps;
    unsigned updates; /* of the status, as for a hook or for chronyd */
    bool had_master;  /* since its node last started afresh */
};

/* For tests that listen in. Either may be NULL. */
struct observer {
    void *context;
    void (*notice)(void *context, size_t host, const struct notice_action *notice);
    void (*packet)(void *context, size_t receiver, struct flight *flight);
};

struct world {
    const struct scenario *scenario;
    struct host *hosts;
    struct queue queue;
    struct observer observer;
    void (*after_round)(void *context, size_t host); /* with the observer's context; or NULL */
    struct random clocks; /* apart, so that one seed gives every algorithm the same oscillators */
    struct random network;
    int64_t now_ns; /* true time since the start */
    int64_t next_second_ns;
    size_t next_event;
};

/* The nodes start when the world first runs, so their hosts can still be changed. */
void world_init(struct world *world, const struct scenario *scenario, enum algorithm algorithm,
                uint64_t seed);
void world_finish(struct world *world);

struct address world_address(size_t host);

#endif
