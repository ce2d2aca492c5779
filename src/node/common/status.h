/* What a node knows, for people and scripts. An estimate that does not exist yet is NaN. */
#ifndef NODE_COMMON_STATUS_H
#define NODE_COMMON_STATUS_H

#include "node/common/types.h"

enum sync_state {
    STATE_UNSYNCHRONIZED,
    STATE_SYNCHRONIZED,
    STATE_HOLDOVER,
};

enum reference_kind {
    REFERENCE_NONE,
    REFERENCE_MESH, /* an anchor carries the time: there never was a master, or it is lost */
    REFERENCE_MASTER,
};

/* Everything that is dropped or reset is counted under its reason. */
enum counter {
    COUNT_SENT,
    COUNT_RECEIVED,
    COUNT_FOREIGN,
    COUNT_WRONG_VERSION,
    COUNT_WRONG_KEY,
    COUNT_MALFORMED,
    COUNT_NONSENSE,
    COUNT_REPLAYED,
    COUNT_TABLE_FULL,
    COUNT_MISSING_STAMP,
    COUNT_OTHER_STAMP_KIND,
    COUNT_DELAY_OUTLIER,
    COUNT_DELAY_CHANGE,
    COUNT_LINK_RESET,
    COUNT_ESTIMATE_RESET,
    COUNT_STEP,
    COUNT_RIVAL,
    COUNTER_COUNT,
};

/* Why a master is, or is not, the reference. */
enum master_verdict {
    VERDICT_FOLLOWED,
    VERDICT_STANDBY,     /* agrees with the one that is followed */
    VERDICT_OUTVOTED,    /* disagrees with it, and has fewer votes or is junior */
    VERDICT_NO_UTC,      /* another master has it, or the setting follow asks for it */
    VERDICT_IMPLAUSIBLE, /* its date is, and another master's is not */
    VERDICT_BEHIND,      /* the date that this node knows, and has no UTC */
};

enum refusal_kind {
    REFUSAL_NONE,
    REFUSAL_BEHIND,     /* of a time without UTC that is far behind the known date */
    REFUSAL_FOLLOW,     /* of a time that is less than the setting follow asks for */
    REFUSAL_MAX_CHANGE, /* of a slew that would be too large */
};

/* The time that a node will not follow, or not bring its clock to. */
struct refusal {
    enum refusal_kind kind;
    char name[NODE_NAME_SIZE]; /* of its source */
    bool of_master;
    double offset_ns;  /* that time minus the system clock */
    int64_t behind_ns; /* the known date minus that time, for REFUSAL_BEHIND */
};

struct master_status {
    char name[NODE_NAME_SIZE];
    unsigned hops;
    bool utc;
    enum master_verdict verdict;
    bool outvoted;    /* it disagrees with the master that is followed */
    double offset_ns; /* its clock minus network time */
};

struct node_status {
    enum sync_state state;
    char reason[320]; /* why the state is not synchronized, in a sentence; else empty */
    struct refusal refusal;

    enum reference_kind reference_kind;
    char reference_name[NODE_NAME_SIZE];
    unsigned reference_hops;
    double reference_error_ns; /* the master's own estimate of its error against UTC */
    enum leap leap;
    int tai_offset_s; /* 0 if unknown */
    double holdover_s;

    bool has_time;
    int64_t network_ns; /* network time at the instant asked about */
    double phase_ns;
    double phase_sigma_ns;
    double correction_ns; /* what BP or MF adds to the guide; network time includes it */
    double skew_ppm;
    double skew_sigma_ppm;
    double error_bound_ns;
    double bound_growth_ppb; /* over the next second, if no news comes */

    double slew_left_s; /* until the servo has removed the phase; NaN unless it steers */
    bool rival;         /* something else changed the clock lately, while this node steers it */

    size_t master_count;
    struct master_status masters[NODE_MAX_SOURCES];
    uint64_t counters[COUNTER_COUNT];
};

enum neighbor_state {
    NEIGHBOR_ACTIVE,     /* in use */
    NEIGHBOR_MEASURING,  /* answers, but the link has too few readings */
    NEIGHBOR_WAITING,    /* measured, but one end has no time yet */
    NEIGHBOR_OTHER_TIME, /* keeps another time scale */
    NEIGHBOR_OUTVOTED,   /* its time disagrees with the other paths */
    NEIGHBOR_UNSTABLE,   /* its oscillator is too wild to follow */
    NEIGHBOR_NONSENSE,   /* has the key, but sends impossible values */
    NEIGHBOR_ONE_WAY,    /* is heard, but does not hear this node */
    NEIGHBOR_SILENT,
    NEIGHBOR_UNRESOLVED,
    NEIGHBOR_WRONG_KEY,
    NEIGHBOR_WRONG_VERSION,
    NEIGHBOR_SELF,         /* the address is this node's own */
    NEIGHBOR_LISTED_TWICE, /* another entry reaches the same node */
};

struct neighbor_status {
    uint64_t id;                 /* 0 for a target that no neighbour stands for */
    char name[NODE_NAME_SIZE];   /* empty until it has answered */
    char label[NODE_LABEL_SIZE]; /* as configured; empty if it called in */
    bool has_address;
    struct path path;
    enum neighbor_state state;
    bool duplicate_name; /* this node or another neighbour has the same name */
    bool upstream;       /* the guide follows it */
    bool has_reference;  /* role, algorithm and hops are known */
    enum node_role role;
    enum algorithm algorithm;
    unsigned hops;
    /* The stamps in use, at each end of each direction; timestamping is the worst of the four. */
    enum stamp_kind timestamping;
    enum stamp_kind local_tx, local_rx, remote_tx, remote_rx;
    double delay_ns;                  /* one way: the floor, averaged over the two directions */
    double jitter_ns;                 /* standard deviation of the delay above it, outliers aside */
    double bit_rate_out, bit_rate_in; /* in bit/s, from how the delay grows with length */
    double offset_ns; /* network time according to this neighbour, minus this node's */
    double offset_sigma_ns;
    double skew_ppm;   /* its oscillator against this node's */
    double wander_ppb; /* of that skew, per square root of a second */
    double silent_s;   /* since it was last heard */
    double known_s;    /* since the link was made */
    bool silent;
    uint64_t sent, received;
    /* What it says of its own time. The first release does not tell of its system clock. */
    enum sync_state sync_state;
    double error_bound_ns;
    bool tells_clock;
    bool steers;
    double phase_ns;
};

const char *sync_state_name(enum sync_state state);
const char *reference_kind_name(enum reference_kind kind);
const char *verdict_name(enum master_verdict verdict);
const char *refusal_name(enum refusal_kind kind);
const char *neighbor_state_name(enum neighbor_state state);
const char *counter_name(enum counter counter);

#endif
