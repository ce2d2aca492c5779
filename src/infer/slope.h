/*
 * How each direction's delay grows with a packet's length. Where the two directions differ in
 * speed, the link filter takes half the difference of a packet's two sending times for an offset of
 * the clock. A few longer packets measure the speeds, so that this can be taken out.
 */
#ifndef INFER_SLOPE_H
#define INFER_SLOPE_H

#include "infer/link_filter.h"

/* Each length is SLOPE_RUNG_SIZE bytes above the one before. Only short packets feed the filter. */
enum rung {
    RUNG_SHORT,
    RUNG_MIDDLE,
    RUNG_LONG,
};

enum {
    /* Rungs are this many bytes apart. Two span far more than the packet that is corrected. */
    SLOPE_RUNG_SIZE = 320,
    /* The speeds are those of the last so many packets of each longer rung. */
    SLOPE_WINDOW = 32,
    /* A packet is judged against the quickest of this many short packets before it. */
    SLOPE_YARDSTICKS = 4,
};

/* The two stamps of one packet. */
struct timed_packet {
    enum direction direction;
    int64_t own_ns;
    int64_t peer_ns;
};

/* By how much the last packets of one rung were slower than the quickest just before each. */
struct lateness {
    float samples_ns[2 * SLOPE_WINDOW]; /* the short rung has a sample for each of the others' */
    size_t count;                       /* of all that were ever added */
};

struct slope_way {
    struct timed_packet shorts[SLOPE_YARDSTICKS + 1]; /* a ring of the last short packets */
    size_t short_count;
    struct lateness rungs[RUNG_LONG + 1];
    double byte_ns;       /* the time that one byte takes */
    double byte_variance; /* of byte_ns; infinite until it has been measured */
    size_t frame_size;    /* of a short packet, with all its headers */
};

struct slope {
    struct slope_way ways[2];
    double applied_ns; /* is added to the filter's offset, and follows the measurement smoothly */
    double variance;   /* of applied_ns */
};

void slope_init(struct slope *slope);

/* Packets from now on go another way. The correction fades until the speeds are known again. */
void slope_path_changed(struct slope *slope);

void slope_add_short(struct slope *slope, struct timed_packet packet, size_t frame_size);

/* rate_ppb is that of the peer's clock against ours. */
void slope_add_longer(struct slope *slope, struct timed_packet packet, enum rung rung,
                      double rate_ppb);

/* The filter's estimate as it would be from packets of no length. */
struct link_estimate slope_correct(const struct slope *slope, struct link_estimate link);

/* In bit/s; NaN until it is known to about a quarter. */
double slope_bit_rate(const struct slope *slope, enum direction direction);

#endif
