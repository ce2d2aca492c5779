/*
 * What a node is given: settings, stamps and readings of the system clock.
 *
 * "Free-running time" is the node's own oscillator, which nobody steers: CLOCK_MONOTONIC_RAW plus a
 * constant chosen at start so that it begins at the system clock's reading. Every instant in this
 * interface is free-running time unless its name says otherwise.
 */
#ifndef NODE_COMMON_TYPES_H
#define NODE_COMMON_TYPES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "node/common/address.h"

enum {
    NODE_NAME_SIZE = 65,   /* with the NUL; names are printable UTF-8 and not empty */
    NODE_LABEL_SIZE = 272, /* a host name and a port, as configured */
    NODE_KEY_SIZE = 32,
    NODE_MAX_KEYS = 4,
    NODE_MAX_NEIGHBORS = 512, /* and as many targets */
    NODE_MAX_SOURCES = 8,     /* masters that one node keeps track of */
    NODE_MAX_SEGMENTS = 32,
    NODE_MAX_PACKET = 1152, /* with PTP framing, fits the smallest IPv6 MTU */
    PTP_EVENT_PORT = 319,
    PTP_FRAMING_SIZE = 52, /* bytes that the framing adds to a packet of even length */
};

enum node_role {
    ROLE_AGENT,
    ROLE_MASTER,
};

enum algorithm {
    ALGORITHM_BP,
    ALGORITHM_MF,
};

/* The least that counts as a reference. */
enum follow {
    FOLLOW_ANY,
    FOLLOW_MASTER,
    FOLLOW_UTC,
};

enum step_policy {
    STEP_FIRST,
    STEP_ALWAYS,
    STEP_NEVER,
};

/* The first key signs, and all are accepted. With none, packets are not authenticated. */
struct keyring {
    size_t count;
    uint8_t keys[NODE_MAX_KEYS][NODE_KEY_SIZE];
};

struct node_config {
    char name[NODE_NAME_SIZE];
    enum node_role role;
    enum algorithm algorithm;
    enum follow follow;
    int64_t interval_ns;
    struct keyring keyring;
    bool ptp_framing; /* the shell frames every packet, and not just those to PTP_EVENT_PORT */
    bool steer;       /* whether to emit ACTION_STEER; a master never does */
    enum step_policy step;
    int64_t step_threshold_ns;
    int64_t max_change_ns; /* 0 for no limit */
    double max_slew_ppm;
    double skew_prior_ppm; /* standard deviation of this oscillator's skew before calibration */
};

/* A configured neighbour, which the node calls until it answers. */
struct node_target {
    const char *label; /* as configured; copied */
    bool resolved;
    struct address address;
};

/* A network for discovery: one interface, and one version of IP. */
struct node_segment {
    struct address everyone; /* where announcements go; its scope is the interface */
    struct address own;      /* this node's address there, whose change is news */
};

/* The shell stores a node's memory at least this often. */
enum {
    NODE_MEMORY_PERIOD_S = 3600
};

/* What is worth keeping across a restart. All zeros is a cold start. */
struct node_memory {
    bool has_skew;
    bool calibrated; /* the skew was measured against a master, not a mesh without one */
    double skew_ppm;
    int64_t date_ns;    /* the last date at which the system clock was synchronized; 0 for none */
    bool boots_behind;  /* the clock has started on a plausible day that was long past */
    uint16_t times_set; /* the highest number of a settime that the node has followed */
};

/* From worst to best. The values are on the wire. */
enum stamp_kind {
    STAMP_NONE,
    STAMP_USER,      /* read in user space around the system call */
    STAMP_SCHEDULER, /* the kernel's, before the queueing discipline */
    STAMP_SOFTWARE,  /* the kernel's, in the driver */
    STAMP_HARDWARE,
};

struct stamp {
    enum stamp_kind kind;
    int64_t ns;
};

/* A leap second at the coming UTC midnight. */
enum leap {
    LEAP_NONE,
    LEAP_INSERT,
    LEAP_DELETE,
};

/* The system clock at one instant, with the kernel's account of it. */
struct clock_reading {
    int64_t now_ns;
    int64_t system_ns;
    double rate_ppm; /* frequency and tick: system clock against free-running time, less one */
    double error_ns; /* the kernel's maxerror; negative if it calls the clock unsynchronized */
    enum leap leap;  /* LEAP_NONE once the leap is under way or over */
    int tai_offset_s;
    double pll_ppm; /* what the kernel's PLL adds to the rate in this second, or from the next on */
    uint32_t jumps; /* counts the times that the clock was set, by anyone */
};

/* The documented defaults, with an empty name and no key. */
struct node_config node_default_config(void);

/* The words of the configuration file and the control socket. */
const char *role_name(enum node_role role);
const char *algorithm_name(enum algorithm algorithm);
const char *follow_name(enum follow follow);
const char *step_policy_name(enum step_policy step);
const char *stamp_kind_name(enum stamp_kind kind);
const char *leap_name(enum leap leap);

#endif
