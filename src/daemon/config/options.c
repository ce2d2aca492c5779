/* Every setting there is. man/coopsyncd.conf.5.scd explains them. */
#include "daemon/config/options.h"

#include <limits.h>
#include <string.h>

_Static_assert(sizeof(enum node_role) == sizeof(unsigned), "keywords are stored as unsigned");

/* The enums' name functions, in the one type that the table can hold. */
static const char *node_role_word(unsigned value)
{
    return role_name((enum node_role)value);
}

static const char *algorithm_word(unsigned value)
{
    return algorithm_name((enum algorithm)value);
}

static const char *follow_word(unsigned value)
{
    return follow_name((enum follow)value);
}

static const char *timestamping_word(unsigned value)
{
    return timestamping_name((enum timestamping)value);
}

static const char *clock_mode_word(unsigned value)
{
    return clock_mode_name((enum clock_mode)value);
}

static const char *step_policy_word(unsigned value)
{
    return step_policy_name((enum step_policy)value);
}

#define AT(field) .offset = offsetof(struct settings, field)

/* A socket's address holds a path of this many bytes, and a NUL. */
enum {
    SOCKET_PATH_MAX = 107
};

const struct option_row option_table[] = {
    {"name", OPTION_NAME, AT(node.name)},
    {"role", OPTION_KEYWORD, AT(node.role), .most = ROLE_MASTER, .word = node_role_word},
    {"follow", OPTION_KEYWORD, AT(node.follow), .most = FOLLOW_UTC, .word = follow_word},
    {"algorithm", OPTION_KEYWORD, AT(node.algorithm), .most = ALGORITHM_MF, .word = algorithm_word},
    {"listen", OPTION_ADDRESS, AT(listen), .default_text = ""},
    {"port", OPTION_PORT, AT(port), .least = 1, .most = 65535, .default_number = 12323},
    {"neighbors", OPTION_NEIGHBORS, AT(neighbors), .most = NODE_MAX_NEIGHBORS},
    {"discover", OPTION_DISCOVER, AT(discover), .most = SETTINGS_MAX_PATTERNS},
    {"key_file", OPTION_PATH, AT(key_file), .most = PATH_MAX - 1, .default_text = ""},
    {"insecure", OPTION_BOOLEAN, AT(insecure)},
    {"interval", OPTION_SECONDS, AT(node.interval_ns), .least = 1.0 / 64, .most = 64},
    {"skew_prior", OPTION_PPM, AT(node.skew_prior_ppm), .least = 0.001, .most = 10000},
    {"timestamping", OPTION_KEYWORD, AT(timestamping), .most = TIMESTAMPING_USER,
     .default_number = TIMESTAMPING_AUTO, .word = timestamping_word},
    {"ptp_framing", OPTION_BOOLEAN, AT(ptp_framing)},
    {"dscp", OPTION_INTEGER, AT(dscp), .least = 0, .most = 63},
    {"control_socket", OPTION_PATH, AT(control_socket), .most = SOCKET_PATH_MAX,
     .default_text = "/run/coopsync/control", .doubt = doubt_destination},
    {"state_file", OPTION_PATH, AT(state_file), .most = PATH_MAX - 8,
     .default_text = "/var/lib/coopsync/state", .doubt = doubt_destination},
    {"clock.mode", OPTION_KEYWORD, AT(clock_mode), .most = CLOCK_MODE_CHRONY,
     .default_number = CLOCK_MODE_OBSERVE, .word = clock_mode_word},
    {"clock.step", OPTION_KEYWORD, AT(node.step), .most = STEP_NEVER, .word = step_policy_word},
    {"clock.step_threshold", OPTION_SECONDS, AT(node.step_threshold_ns), .least = 0, .most = 1e9},
    {"clock.max_change", OPTION_SECONDS, AT(node.max_change_ns), .least = 0, .most = 1e9},
    {"clock.max_slew", OPTION_PPM, AT(node.max_slew_ppm), .least = 1, .most = 100000},
    {"clock.chrony_socket", OPTION_PATH, AT(chrony_socket), .most = SOCKET_PATH_MAX,
     .default_text = "/run/chrony.coopsync.sock"},
    {"clock.hook", OPTION_PATH, AT(hook), .most = PATH_MAX - 1, .default_text = "",
     .doubt = doubt_program},
    {"clock.hook_timeout", OPTION_SECONDS, AT(hook_timeout_ns), .least = 0.01, .most = 3600,
     .default_number = 10},
};

const struct option_row *option_find(const char *name)
{
    for (size_t i = 0; i < OPTION_COUNT; i++) {
        if (strcmp(option_table[i].name, name) == 0) {
            return &option_table[i];
        }
    }
    return NULL;
}
