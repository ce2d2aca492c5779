/* What nodes tell each other. wire.c gives it bytes; docs/protocol.md describes both. */
#ifndef NODE_WIRE_PACKET_H
#define NODE_WIRE_PACKET_H

#include "infer/slope.h"
#include "node/wire/claim.h"

enum packet_type {
    PACKET_CALL = 1,   /* to a configured address: who is there? */
    PACKET_ANSWER = 2, /* to a call, or to data that is not provably fresh */
    PACKET_DATA = 3,
    PACKET_QUERY = 5, /* these two are surveys, and survey/message.h has them */
    PACKET_REPORT = 6,
};

/* The sender's way to a source. */
struct route {
    unsigned hops;
    int64_t pace_ns;   /* the longest interval on the way */
    int64_t offset_ns; /* the source's time less the sender's guide, at the guide's instant */
    double rate_ppb;
    double rate_sigma_ppb;
    double bound_ns; /* on the error of the offset */
    bool has_slew;   /* false for an anchor, and if a daemon on the way knows nothing of slews */
    double slew_ppb; /* a master's clock against the same clock at its steady rate */
};

struct advert {
    struct claim claim;
    struct route route;
    bool passed_over; /* for its date, which release 0.1 cannot judge and so must not be told of */
};

/* A sample of the clocks of a mesh that is forming, by rising tag. */
enum {
    CENSUS_SIZE = 15
};

struct census {
    size_t count;
    struct census_entry {
        uint16_t tag; /* part of the node's identity */
        uint16_t day;
    } clocks[CENSUS_SIZE];
};

/* Sums over the nodes behind a link, on their way to the anchor. */
struct tally {
    double members;
    double weight;   /* of their priors */
    double wish_ppb; /* the weighted mean of the steer that each would have the anchor take */
    unsigned depth;  /* the greatest number of hops among them */
};

/* A link as one end sees it, against the two guides. */
struct link_view {
    bool usable; /* for the correction */
    struct vec2 residual;
    struct sym2 covariance;
};

struct guide {
    struct timemap time; /* from free-running time to network time */
    double variance;
    double rate_variance;
};

/* The sender's estimate. It follows the first of its adverts. */
struct belief {
    struct guide guide;
    double cavity_variance; /* of its phase without this link, as BP reckons; 0 at the reference */
    struct vec2 correction;
    bool extrinsic; /* the next two are BP's message; otherwise the receiver applies MF's rule */
    struct vec2 extrinsic_mean;
    struct sym2 extrinsic_precision;
    struct link_view view;
    bool depends;    /* the receiver is its only way to the reference */
    bool sets_aside; /* it has outvoted this link, or finds it unstable */
    double worst_ns; /* sent by release 0.1.0, and not used */
    struct tally tally;
    size_t advert_count; /* 0 if it has no time yet, and then nothing else here counts */
    struct advert adverts[NODE_MAX_SOURCES];
};

/* The sender's system clock. It is shown to people, and no estimate uses it. */
struct clock_summary {
    bool told; /* which also says that the sender answers surveys */
    bool steers;
    double phase_ns; /* NaN if it has no estimate */
};

/* What the records of a data packet hold. */
enum packet_form {
    FORM_WHOLE,
    FORM_STAMPS,  /* the stamps and the terms alone */
    FORM_CHANGES, /* what differs from an earlier whole packet; see changes.h */
};

/* What the ends of a link with short packets tell each other. All zeros on any other link. */
struct terms {
    bool unstamped; /* this packet makes no reading */
    bool is_basis;  /* the receiver is to keep it */
    enum rung rung;
    uint32_t echo_lag;    /* the echo less the counter of the packet whose stamp is echo_rx */
    uint64_t held_basis;  /* the counter of the receiver's basis that the sender holds, or 0 */
    size_t short_size;    /* the length that the sender needs for a short packet */
    size_t envelope_size; /* the bytes that its host and its network put around each datagram */
};

struct packet {
    uint64_t sender; /* random, and new at each start */
    uint64_t counter;
    uint64_t echo_sender; /* of the last packet from the receiver */
    uint64_t echo_counter;
    enum packet_type type;
    bool brief; /* the sender reads short packets; in data, the terms are there */

    /* In a call, asks how long the answer waited; in the answer, says that held_ns does. */
    bool timed;
    int64_t held_ns; /* from the call's receive stamp until the answer left */

    /* The rest is in PACKET_DATA only. */
    enum packet_form form;
    struct terms terms;
    size_t changes_at, changes_end; /* their place in the datagram, for FORM_CHANGES */
    size_t frame_size;              /* with padding and envelope; 0 unless it is brief */
    enum node_role role;
    struct stamp echo_rx;
    uint64_t previous_counter;
    struct stamp previous_tx;
    struct belief belief;
    struct census census;
    struct clock_summary clock;
    int64_t interval_ns;
    size_t natural_size; /* before padding; length is delay, so each end pads to the other's */
    enum algorithm algorithm;
    bool listed; /* the receiver is in the sender's configuration */
    char name[NODE_NAME_SIZE];
    char source_names[NODE_MAX_SOURCES][NODE_NAME_SIZE];
};

#endif
