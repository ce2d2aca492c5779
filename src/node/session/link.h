/* Pairs each packet's two stamps into a reading, and decides which kinds of stamp a link uses. */
#ifndef NODE_SESSION_LINK_H
#define NODE_SESSION_LINK_H

#include "infer/slope.h"
#include "node/common/outbox.h"
#include "node/session/loss.h"
#include "node/wire/packet.h"

/* A link remembers this many sent packets, which is more than a second's worth of a burst. */
enum {
    LINK_HISTORY = 16
};

struct stamped {
    uint64_t counter;
    struct stamp stamp;
    enum rung rung;
    size_t frame_size; /* with all its headers; 0 on a link whose packets are all whole */
};

/* The stamps at the two ends of one direction. Each pair of kinds has a delay of its own. */
struct stamp_pair {
    enum stamp_kind tx, rx;
};

struct stamp_choice {
    struct stamp_pair used;
    struct stamp_pair other; /* the best of those that came instead */
    unsigned worse;          /* readings in a row that fell short of the pair in use */
    double better;           /* a leaky count of those that beat it */
};

struct link {
    struct stamped sent[LINK_HISTORY];
    uint64_t sent_count;
    uint64_t unstamped[LINK_HISTORY]; /* the counters of the last packets that make no reading */
    uint64_t unstamped_count;
    uint64_t paired_counter; /* the last sent packet that made a reading */
    struct stamped received;
    bool received_paired; /* it has made its reading */
    struct stamped held;  /* an echo that came before the NIC's stamp of our packet */
    struct stamp_choice choices[2];
    int64_t measured_ns; /* when a reading last reached the filter */
    struct loss loss;
    struct link_filter filter;
    struct slope slope;
};

void link_init(struct link *link);

/* Readings from now on have other delays. */
void link_path_changed(struct link *link);

/* Fills in the stamps that the packet reports. */
void link_tell(const struct link *link, struct packet *packet);
void link_sent(struct link *link, const struct packet *packet);
void link_transmitted(struct link *link, uint64_t counter, struct stamp tx);
bool link_has_sent(const struct link *link, uint64_t counter);

/* What a packet has shown. */
struct link_news {
    bool estimate_lost; /* a clock has jumped, and the link must be measured afresh */
    bool has_inbound;   /* the next two are the stamps of the packet before it */
    int64_t tx_ns;
    int64_t rx_ns;
};

/* peer is what a trace calls the other end. */
struct link_news link_receive(struct link *link, const struct packet *packet, struct stamp rx,
                              const char *peer, struct outbox *outbox);

#endif
