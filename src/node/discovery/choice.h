/*
 * The links that this node has chosen. A link stays for as long as it works and meets a need, even
 * if a better one turns up, so that a settled lab does not change.
 */
#ifndef NODE_DISCOVERY_CHOICE_H
#define NODE_DISCOVERY_CHOICE_H

#include "node/discovery/audition.h"
#include "node/discovery/needs.h"

enum {
    CHOICE_MOST_LINKS = 24
};

struct chosen_link {
    uint64_t id;
    struct address address;
    uint32_t interface;
    bool depended_on; /* it is the peer's only way to the reference */
    int64_t heard_ns; /* over the link; at first, when it was chosen */
    int64_t useful_ns;
    int64_t probed_ns;
};

struct choice {
    struct peers *peers;
    struct random random;
    struct needs needs;   /* as of the last review */
    int64_t unit_ns;      /* the interval, or a second if that is longer */
    int64_t reference_ns; /* since when this node has followed its reference */
    size_t count;
    struct chosen_link links[CHOICE_MOST_LINKS]; /* the oldest first */
    struct audition audition;
    bool changed; /* links have come, gone or moved; for the caller to clear */
};

void choice_set_seeker(struct choice *choice, const struct seeker *seeker, int64_t interval_ns,
                       int64_t now_ns);

/* Whether this node has followed its reference for longer than an election takes. */
bool choice_is_settled(const struct choice *choice, int64_t now_ns);

/* What a measured link says of a neighbour, whoever chose that link. */
void choice_note_link(struct choice *choice, uint64_t id, struct position position,
                      bool depended_on, int64_t heard_ns);

/* Drops the links that have long been of no use, and takes on the best of a finished audition. */
void choice_review(struct choice *choice, int64_t now_ns);

/* After a review: begins an audition, if one would help and none is under way. */
void choice_audition(struct choice *choice, int64_t now_ns);

#endif
