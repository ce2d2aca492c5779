/* What a survey finds out about one node of the mesh, and about one link. Unknown values are NaN.
 */
#ifndef NODE_SURVEY_MEMBER_H
#define NODE_SURVEY_MEMBER_H

#include "node/common/status.h"

enum {
    MEMBER_RELEASE_SIZE = 24,
    MEMBER_REASON_SIZE = 256,
    /*
     * A node that misses a survey is lost once it has been unheard for this long. A log surveys
     * every 5 s by default, so one failed survey does not make a node lost.
     */
    MEMBER_LOST_AFTER_S = 9,
};

/* Who says so, from weakest to strongest. The values are on the wire. */
enum witness {
    WITNESS_MISSING, /* a node that knew it and no longer hears it */
    WITNESS_NEIGHBOR,
    WITNESS_ITSELF,
};

struct member_report {
    uint64_t id;
    enum witness witness;
    char name[NODE_NAME_SIZE];
    char release[MEMBER_RELEASE_SIZE]; /* these three may be empty */
    char reference[NODE_NAME_SIZE];
    char reason[MEMBER_REASON_SIZE];
    enum node_role role;
    enum sync_state state;
    enum stamp_kind stamps; /* the worst that it makes on a link in use */
    bool answers_surveys;   /* false for the first release, and `steers` is then unknown */
    bool steers;
    bool rival;
    bool refuses;   /* a time that it was offered */
    bool lacks_utc; /* it is a master without UTC */
    bool replaced;  /* it has started again at the same address, under a new identity */
    bool has_hops;
    unsigned hops;
    double phase_ns;
    double phase_sigma_ns;
    double error_bound_ns;
    double skew_ppm;
    double silent_s; /* since the witness last heard it */
    double known_s;  /* it has had this identity for at least so long */
};

struct link_report {
    uint64_t a, b; /* a reports */
    enum neighbor_state state;
    double delay_ns;
    double jitter_ns;
};

/* What may need a person's attention, from the most urgent down. */
enum concern {
    CONCERN_LOST,
    CONCERN_UNSYNCHRONIZED,
    CONCERN_REFUSING,
    CONCERN_WRONG_CLOCK,
    CONCERN_OTHER_REFERENCE,
    CONCERN_HOLDOVER,
    CONCERN_RIVAL,
    CONCERN_NO_ANSWER,
    CONCERN_DUPLICATE_NAME,
    CONCERN_NO_UTC,
    CONCERN_COUNT,
};

struct member {
    struct member_report report; /* silent_s and known_s are as of when it was noted */
    int64_t heard_ns;
    int64_t started_ns;   /* it had its identity by then */
    int64_t dismissed_ns; /* it is not listed as lost unless it was heard after this */
    bool vouched;         /* the latest survey found a sign of life */
    bool lost;
    bool duplicate_name;
    unsigned concerns; /* a bit for each */
};

const char *concern_name(enum concern concern);

/* Sets every figure to unknown, and keeps what describes the node. */
void member_report_clear(struct member_report *report);

/* Whether the latest survey brought its own row. */
bool member_has_answered(const struct member *member);

/* The bits of `concerns`, as seen from a node that follows that reference. */
unsigned member_concerns(const struct member *member, const char *reference);

/* By name, pi2 before pi10, and then by identity. */
int member_compare_names(const struct member *a, const struct member *b);

/* The order of a listing: the most urgent concern first, and then by name. */
int member_compare(const struct member *a, const struct member *b);

#endif
