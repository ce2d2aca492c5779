#include "node/common/types.h"

#include "base/ns.h"

struct node_config node_default_config(void)
{
    return (struct node_config){
        .role = ROLE_AGENT,
        .algorithm = ALGORITHM_BP,
        .interval_ns = NS_PER_S,
        .step = STEP_FIRST,
        .step_threshold_ns = NS_PER_MS,
        .max_change_ns = 1000 * NS_PER_S,
        .max_slew_ppm = 50000,
        .skew_prior_ppm = 100,
    };
}

const char *role_name(enum node_role role)
{
    return role == ROLE_MASTER ? "master" : "agent";
}

const char *algorithm_name(enum algorithm algorithm)
{
    return algorithm == ALGORITHM_MF ? "mf" : "bp";
}

const char *follow_name(enum follow follow)
{
    static const char *const names[] = {
        [FOLLOW_ANY] = "any", [FOLLOW_MASTER] = "master", [FOLLOW_UTC] = "utc"};
    return names[follow];
}

const char *step_policy_name(enum step_policy step)
{
    static const char *const names[] = {
        [STEP_FIRST] = "first", [STEP_ALWAYS] = "always", [STEP_NEVER] = "never"};
    return names[step];
}

const char *stamp_kind_name(enum stamp_kind kind)
{
    static const char *const names[] = {
        [STAMP_NONE] = "none",           [STAMP_USER] = "user",
        [STAMP_SCHEDULER] = "scheduler", [STAMP_SOFTWARE] = "software",
        [STAMP_HARDWARE] = "hardware",
    };
    return names[kind];
}

const char *leap_name(enum leap leap)
{
    static const char *const names[] = {
        [LEAP_NONE] = "none", [LEAP_INSERT] = "insert", [LEAP_DELETE] = "delete"};
    return names[leap];
}
