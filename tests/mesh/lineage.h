/*
 * Where each node's time comes from, as the simulator sees it: from which clock, when the news of
 * that clock left it, and whether it has passed through a machine that was paused. A node is asked
 * only whom it follows and when it last heard them.
 */
#ifndef TESTS_MESH_LINEAGE_H
#define TESTS_MESH_LINEAGE_H

#include "mishaps.h"

struct origin {
    unsigned masters;       /* a bit for each host whose clock it may be */
    bool of_mesh;           /* it may be the time of a mesh without a master */
    double first_s, last_s; /* the news left between these true times */
    bool paused;            /* it may lack the time that a pause took */
};

struct lineage_entry {
    double at_s;
    struct origin origin;
};

/* A pause or restore that the node cannot have found out about yet. */
struct blind_spell {
    bool on;
    double resumed_s;
    double ends_s;                        /* infinite until a witness has been heard */
    unsigned witnesses[MISHAP_MAX_NODES]; /* the life of each neighbour that it knew; else 0 */
    unsigned packets[MISHAP_MAX_NODES];   /* from each since then */
};

struct lineage_node {
    struct origin origin;
    struct lineage_entry *history;
    size_t history_count;
    unsigned life;     /* advances whenever its daemon may lose its links */
    uint64_t identity; /* in its last packet */
    double heard_s[MISHAP_MAX_NODES];
    unsigned heard_life[MISHAP_MAX_NODES];
    unsigned heard_count[MISHAP_MAX_NODES]; /* without a long gap */
    struct blind_spell blind;
    struct blind_spell blind_in_image; /* what a restore of its snapshot would begin */
    struct origin origin_in_image;
};

struct lineage {
    struct lab *lab;
    double longest_interval_s;
    double worst_loss; /* so far */
    struct lineage_node nodes[MISHAP_MAX_NODES];
};

void lineage_init(struct lineage *lineage, struct lab *lab);
void lineage_finish(struct lineage *lineage);

/* Just before a fault is applied. */
void lineage_event(struct lineage *lineage, const struct event *event);
/* A packet is on its way, and will not be lost. */
void lineage_packet(struct lineage *lineage, const struct flight *flight, size_t receiver);
/* After each of the node's rounds. */
void lineage_round(struct lineage *lineage, size_t index);

struct origin lineage_origin(const struct lineage *lineage, size_t index);

/* The host that a status names as its reference. */
size_t lineage_named(const struct node_status *status);

#endif
