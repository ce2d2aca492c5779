/* Whose time to believe: the rules that choose one reference from all the sources on offer. */
#ifndef NODE_REFERENCE_RANKING_H
#define NODE_REFERENCE_RANKING_H

#include "node/clock/known_date.h"

/* The rules, in the order in which they apply. Each drops the contenders that it likes less. */
enum rule {
    RULE_NONE,

    /* These two are a node's own, and may leave it with nothing. */
    RULE_MEETS_FOLLOW, /* it is at least what the setting follow asks for */
    RULE_NOT_BEHIND,   /* it has UTC, or is not behind the known date by more than max_change */

    /* The rest rely on what sources say of themselves, so that all nodes choose alike. */
    RULE_MASTER,        /* a master before an anchor */
    RULE_UTC,           /* a master with UTC before one without */
    RULE_PLAUSIBLE,     /* a plausible date, even against an established time */
    RULE_MAJORITY,      /* the largest group of masters that agree */
    RULE_HOLDOVER,      /* a lost master's time before a mesh's own */
    RULE_SET_LAST,      /* a date that settime gave, before the times that it replaces */
    RULE_ESTABLISHED,   /* an established mesh before a new clock */
    RULE_NOT_FAR_AHEAD, /* of new clocks, not a minority more than a year ahead */
    RULE_LATER,         /* of new clocks, the later */
    RULE_FOLLOWED,      /* an anchor with followers before one that was cut off */
    RULE_FRESH,         /* in holdover, the one that saw a master last */
    RULE_SENIOR,        /* the master or mesh that has been followed longest */
    RULE_LARGER,        /* the larger mesh */
    RULE_BEGUN_LATER,   /* the mesh whose time began on the later day */
    RULE_STEADY,        /* an anchor whose oscillator is not wild */
    RULE_OFFERED,       /* an anchor before a node that could become one */
    RULE_IDENTITY,      /* the lowest identity */
    RULE_COUNT,
};

/* Every source that a node keeps track of, and the anchor that it could become. */
enum {
    MAX_CONTENDERS = 2 * NODE_MAX_SOURCES + 1
};

struct contender {
    const struct claim *claim;
    const char *name;
    int64_t time_ns; /* by its clock, now */
    double bound_ns;
    bool offered;  /* false for the anchor that this node could become */
    bool familiar; /* this node's own time, or the one that it already follows */
    bool was_outvoted;
    enum rule lost_by; /* the result */
};

struct contest {
    struct contender *contenders;
    size_t count;
    int64_t now_ns;
    enum follow follow;
    int64_t max_change_ns; /* 0 for no limit */
    const struct known_date *known_date;
    const struct census *census;
    const struct contender *followed; /* the established time that this node has; or NULL */
    int64_t listened_ns;              /* since it last started afresh */
};

struct ranking {
    const struct contender *winner;  /* NULL if there is none */
    const struct contender *refused; /* the one that would win, but for this node's own rules */
};

struct ranking ranking_decide(const struct contest *contest);

/* Whether settime gave this time after the node got its own, so that the node should step to it. */
bool contender_is_newly_set(const struct contest *contest, const struct contender *contender);

/* How far it is behind the date that this node goes by; 0 if it is not. */
int64_t contender_behind_ns(const struct contest *contest, const struct contender *contender);

/* Whether two masters' clocks are within their error bounds of each other. */
bool contenders_agree(const struct contender *a, const struct contender *b);

/* Whether release 0.1 lacks this rule, and so may choose the source that it drops. */
bool rule_is_new(enum rule rule);

bool claim_meets_follow(const struct claim *claim, enum follow follow);

#endif
