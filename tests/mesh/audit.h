/*
 * What must hold of every node whatever befalls the mesh, judged from the simulator's truth. The
 * checks return NULL, or say what is wrong with node audit.culprit.
 */
#ifndef TESTS_MESH_AUDIT_H
#define TESTS_MESH_AUDIT_H

#include "mishaps.h"

enum {
    AUDIT_MAX_MOMENTS = 2048
};

/* Every host's system clock at one instant. */
struct moment {
    int64_t true_ns;
    int64_t system_ns[MISHAP_MAX_NODES];
    double rate[MISHAP_MAX_NODES]; /* against true time, less one */
};

/* What one run of a daemon has done so far. */
struct run {
    double utc_since_s; /* 0 until it is synchronized to UTC */
    unsigned steps;
};

struct audit {
    struct lab *lab;
    struct observer lab_observer;
    struct moment moments[AUDIT_MAX_MOMENTS];
    size_t moment_count;
    struct run runs[MISHAP_MAX_NODES];
    int64_t stored_ns[MISHAP_MAX_NODES];
    double resumed_s;     /* when the last pause or restore ends; 0 for none */
    double holdover_s;    /* the last time that a node was in holdover */
    double no_holdover_s; /* the last time that none was, and no news of one was still about */
    double asymmetry_ns;  /* the largest delay that was added to a link */
    double worst_loss;    /* so far */
    size_t culprit;
    char detail[200];
};

/* Watches the lab from now on. The caller frees the result, and may not run the lab after that. */
struct audit *audit_open(struct lab *lab);

/* Applies a fault, and checks the rate at which a daemon leaves or starts the clock. */
const char *audit_event(struct audit *audit, const struct event *event);

/* Records the clocks; also needed round any change that audit_event() does not make. */
void audit_note(struct audit *audit);

/* Once a second. */
const char *audit_nodes(struct audit *audit);

/* Once the faults are long over: each node is right, or says that it is not and why. */
const char *audit_outcome(struct audit *audit, bool has_utc);

#endif
