/* Runs the node: passes packets and clock readings in, carries out its actions, and sleeps. */
#ifndef DAEMON_LOOP_H
#define DAEMON_LOOP_H

#include "daemon/outputs.h"

struct loop;

/* All of it must outlive the loop. */
struct loop_host {
    struct event_base *base;
    const struct settings *settings; /* those in force: a reload updates them in place */
    const struct log *log;
    struct outputs *outputs;
    struct notify *notify; /* for the watchdog */
    void (*reading)(void *context, const struct reading_action *reading);
    void (*surveyed)(void *context);
    void *context;
};

/*
 * Opens the UDP socket and makes the node, but leaves the clock alone. Logs the cause of a failure,
 * and needs closing even then.
 */
int loop_open(struct loop **opened, const struct loop_host *host);

/* Accepts NULL. */
void loop_close(struct loop *loop);

struct node *loop_node(const struct loop *loop);
int64_t loop_now(const struct loop *loop);

/* Reads the clocks, and passes the reading to the node as well. */
void loop_read_clock(struct loop *loop, struct clock_reading *clock);

/* Polls the node until it has no action left. Call it after anything else has touched the node. */
void loop_run_node(struct loop *loop);

/* Runs until the event base is stopped or an error is logged, and then stops steering. */
int loop_run(struct loop *loop);

/* Takes the system clock over. Call it before the first round that steers. */
int loop_take_clock(struct loop *loop, struct settings_error *error);

/*
 * A reload has two halves: this one can fail and then changes nothing, and the other follows once
 * the new settings are in force.
 */
int loop_prepare(struct loop *loop, const struct settings *next, struct settings_error *error);
void loop_reconfigure(struct loop *loop);

#endif
