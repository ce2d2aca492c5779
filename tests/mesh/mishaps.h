/* Random meshes, and the random faults that befall their hosts and links, masters included. */
#ifndef TESTS_MESH_MISHAPS_H
#define TESTS_MESH_MISHAPS_H

#include "lab.h"

enum {
    MISHAP_MAX_NODES = 10,
    MISHAP_LAST_S = 240,
    MISHAP_LONGEST_S = 40, /* of a sleep or a fast slew */
};

struct mishaps {
    struct lab *lab;
    struct random random;
    struct delay_model calm_delay;
    bool has_utc;    /* the masters have NTP clients that reach a server now and then */
    bool hypervisor; /* the hosts are virtual machines */
    bool mixed_intervals;
    bool rough_delays; /* queues and second peaks come and go */
    int blackout_s;    /* when the whole lab loses power, if that is before MISHAP_LAST_S */
};

struct mishaps mishaps_open(uint64_t seed);

size_t mishaps_pick(struct mishaps *mishaps, size_t count);
double mishaps_between(struct mishaps *mishaps, double low, double high);

/* The next fault, for world_apply(). Now and then this also changes the loss or the delays of all
 * links. */
struct event mishaps_next(struct mishaps *mishaps);

/* Mends the links and the masters' rates. In a lab with UTC, some master then has it. */
void mishaps_end(struct mishaps *mishaps);

#endif
