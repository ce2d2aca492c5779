/*
 * What must hold of every node whatever befalls the mesh, judged from the simulator's truth. The
 * checks return NULL, or say what is wrong with node audit.culprit.
 */
#ifndef TESTS_MESH_AUDIT_H
#define TESTS_MESH_AUDIT_H

#include "lineage.h"

enum {
    AUDIT_MAX_MOMENTS = 2048,
    AUDIT_MAX_SETTINGS = MISHAP_LAST_S,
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
    size_t setting; /* the last settime whose date its clock has shown, from 1; 0 for none */
};

/* Of the node-seconds in which a node gave an error bound, how each was judged. */
struct coverage {
    size_t present; /* against its source's clock at that instant */
    size_t earlier; /* against a master's clock as it ran before a step or a new slew */
    size_t paused;  /* not at all: see struct origin */
    size_t unowned; /* not at all: the time is a mesh's, whose anchor has stepped or is gone */
};

struct audit {
    struct lab *lab;
    struct observer lab_observer;
    struct moment moments[AUDIT_MAX_MOMENTS];
    size_t moment_count;
    struct run runs[MISHAP_MAX_NODES];
    int64_t stored_ns[MISHAP_MAX_NODES];
    struct lineage lineage;
    double disturbed_s[MISHAP_MAX_NODES]; /* when each clock was last stepped or given a new slew */
    double anchors_since_s[MISHAP_MAX_NODES]; /* without a step; infinite if it is no anchor */
    double asymmetry_ns;                      /* the largest delay that was added to a link */
    double settings_s[AUDIT_MAX_SETTINGS];    /* how far ahead of UTC each was, in order */
    size_t setting_count;
    size_t unordered_settings; /* the first so many may pass for later than they are */
    struct coverage coverage;
    size_t culprit;
    char detail[300];
};

/* Watches the lab from now on. It may not be run after audit_close(). */
struct audit *audit_open(struct lab *lab);
void audit_close(struct audit *audit);

/* Applies a fault, and checks the rate at which a daemon leaves or starts the clock. */
const char *audit_event(struct audit *audit, const struct event *event);

/* Records the clocks; also needed round any change that audit_event() does not make. */
void audit_note(struct audit *audit);

/* Once a second. */
const char *audit_nodes(struct audit *audit);

/* Once the faults are long over: each node is right, or says that it is not and why. */
const char *audit_outcome(struct audit *audit, bool has_utc);

#endif
