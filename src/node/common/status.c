#include "node/common/status.h"

const char *sync_state_name(enum sync_state state)
{
    static const char *const names[] = {
        [STATE_UNSYNCHRONIZED] = "unsynchronized",
        [STATE_SYNCHRONIZED] = "synchronized",
        [STATE_HOLDOVER] = "holdover",
    };
    return names[state];
}

const char *reference_kind_name(enum reference_kind kind)
{
    static const char *const names[] = {
        [REFERENCE_NONE] = "none", [REFERENCE_MESH] = "mesh", [REFERENCE_MASTER] = "master"};
    return names[kind];
}

const char *verdict_name(enum master_verdict verdict)
{
    static const char *const names[] = {
        [VERDICT_FOLLOWED] = "followed",       [VERDICT_STANDBY] = "standby",
        [VERDICT_OUTVOTED] = "outvoted",       [VERDICT_NO_UTC] = "no-utc",
        [VERDICT_IMPLAUSIBLE] = "implausible", [VERDICT_BEHIND] = "behind",
    };
    return names[verdict];
}

const char *refusal_name(enum refusal_kind kind)
{
    static const char *const names[] = {
        [REFUSAL_NONE] = "none",
        [REFUSAL_BEHIND] = "behind",
        [REFUSAL_FOLLOW] = "follow",
        [REFUSAL_MAX_CHANGE] = "max-change",
    };
    return names[kind];
}

const char *neighbor_state_name(enum neighbor_state state)
{
    static const char *const names[] = {
        [NEIGHBOR_ACTIVE] = "active",       [NEIGHBOR_MEASURING] = "measuring",
        [NEIGHBOR_WAITING] = "waiting",     [NEIGHBOR_OTHER_TIME] = "other-time",
        [NEIGHBOR_OUTVOTED] = "outvoted",   [NEIGHBOR_UNSTABLE] = "unstable",
        [NEIGHBOR_NONSENSE] = "nonsense",   [NEIGHBOR_ONE_WAY] = "one-way",
        [NEIGHBOR_SILENT] = "silent",       [NEIGHBOR_UNRESOLVED] = "unresolved",
        [NEIGHBOR_WRONG_KEY] = "wrong-key", [NEIGHBOR_WRONG_VERSION] = "wrong-version",
        [NEIGHBOR_SELF] = "self",           [NEIGHBOR_LISTED_TWICE] = "listed-twice",
    };
    return names[state];
}

const char *counter_name(enum counter counter)
{
    static const char *const names[COUNTER_COUNT] = {
        [COUNT_SENT] = "sent",
        [COUNT_RECEIVED] = "received",
        [COUNT_FOREIGN] = "stray", /* Scripts know it by this name. */
        [COUNT_WRONG_VERSION] = "wrong_version",
        [COUNT_WRONG_KEY] = "wrong_key",
        [COUNT_MALFORMED] = "malformed",
        [COUNT_NONSENSE] = "nonsense",
        [COUNT_REPLAYED] = "replayed",
        [COUNT_TABLE_FULL] = "table_full",
        [COUNT_MISSING_STAMP] = "missing_stamp",
        [COUNT_OTHER_STAMP_KIND] = "other_stamp_kind",
        [COUNT_DELAY_OUTLIER] = "delay_outlier",
        [COUNT_DELAY_CHANGE] = "delay_change",
        [COUNT_LINK_RESET] = "link_reset",
        [COUNT_ESTIMATE_RESET] = "estimate_reset",
        [COUNT_STEP] = "steps",
        [COUNT_RIVAL] = "rival_changes",
    };
    return names[counter];
}
