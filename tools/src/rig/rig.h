/*
 * A mesh of real daemons in a temporary folder, each on a software oscillator of its own:
 *
 *     struct rig *rig = rig_create(seed);
 *     struct rig_node *master = rig_add(rig, "a", (struct oscillator_spec){0});
 *     struct rig_node *agent = rig_add(rig, "b", rig_random_oscillator(rig));
 *     master->role = "master";
 *     rig_link(agent, master);
 *     rig_start_all(rig);
 *     rig_eventually(fabs(rig_error_ns(agent, master)) < 5000, 60);
 */
#ifndef RIG_RIG_H
#define RIG_RIG_H

#include <jansson.h>
#include <stdio.h>

#include "base/ns.h"
#include "base/random.h"
#include "preload/oscillator.h"
#include "rig/child.h"
#include "rig/host.h"
#include "rig/topology.h"

struct rig_node {
    /* The configuration, to change before rig_start() or rig_configure(). Strings are borrowed. */
    const char *role;           /* "agent" */
    const char *algorithm;      /* "bp" */
    const char *listen;         /* "127.0.0.1"; NULL for every address */
    const char *mode;           /* "system" for an agent and "observe" for a master, if NULL */
    const char *settings;       /* further lines of the file */
    const char *clock_settings; /* further lines of its clock group */
    uint16_t port;
    char neighbors[8192]; /* the inside of the list; see rig_link() */
    struct rig_path key_file;
    struct rig_path state_file;

    const char *const *environment; /* as in child_options */
    int namespace_fd;

    char name[32];
    struct rig_path config_file;
    struct rig_path control_socket;
    struct rig_path log_file;
    struct rig_path oscillator_file;
    struct oscillator *oscillator;
    pid_t pid; /* 0 unless running */
    int port_claim_fd;
    json_t *answer;
};

struct rig {
    struct rig_path folder;
    struct rig_path key_file; /* every node's, unless changed */
    struct random random;
    int count;
    struct rig_node *nodes[TOPOLOGY_MAX_NODES];
};

/* The programs in the build folder. */
extern const char rig_coopsyncd[];
extern const char rig_coopsyncctl[];

struct rig *rig_create(uint64_t seed);
/* Stops what is still running and removes the folder. */
void rig_destroy(struct rig *rig);

/* A file in the rig's folder. */
struct rig_path rig_file(const struct rig *rig, const char *name);
/* Runs `coopsyncctl keygen` for a file of that name. */
struct rig_path rig_make_key(const struct rig *rig, const char *name);

/* Wrong by 1 to 10 s and by 10 to 50 ppm, either way, and wandering by 1 ppb. */
struct oscillator_spec rig_random_oscillator(struct rig *rig);

/* The oscillator starts now, the daemon at rig_start(). */
struct rig_node *rig_add(struct rig *rig, const char *name, struct oscillator_spec spec);
/* Lists a neighbour in the caller's configuration. */
void rig_link(struct rig_node *caller, const struct rig_node *called);
void rig_list_neighbor(struct rig_node *caller, const char *host, uint16_t port);
/* Fills an empty rig with node1, node2... Node1 may be a perfect master; the rest are random. */
void rig_build(struct rig *rig, const struct topology *topology, bool with_master);

/* Writes the configuration file. */
void rig_configure(const struct rig_node *node);
/* Configures and starts the daemon, without waiting for it. The log is appended to. */
void rig_start(struct rig_node *node);
/* Starts another program in the daemon's place. The arguments end with NULL. */
void rig_start_program(struct rig_node *node, const char *const *argv);
void rig_start_all(struct rig *rig);
/* Signals the daemon and waits. Both return as child_wait() does. */
int rig_stop(struct rig_node *node, int signal_number);
int rig_wait(struct rig_node *node, double limit_s);
/* Whether a daemon has ended unasked. */
bool rig_any_exited(struct rig *rig);
/* Ends every daemon. Returns how many did not exit with 0, as after a sanitizer's report. */
int rig_stop_all(struct rig *rig);
/* Freezes the daemon and its clocks for a while; it wakes with its system clock off by an error. */
void rig_suspend(struct rig_node *node, double seconds, int64_t rtc_error_ns);

/* The truth: the node's system clock minus the reference's, or minus true time if that is NULL. */
double rig_error_ns(const struct rig_node *node, const struct rig_node *reference);
/* The latest minus the earliest of the running nodes' system clocks. */
double rig_spread_ns(const struct rig *rig);

void rig_print_logs(const struct rig *rig, FILE *out);

#endif
