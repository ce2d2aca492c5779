/* Every setting of the configuration file, checked, with the keys that it names. */
#ifndef DAEMON_CONFIG_SETTINGS_H
#define DAEMON_CONFIG_SETTINGS_H

#include "node/common/types.h"

#define SETTINGS_DEFAULT_FILE "/etc/coopsync/coopsyncd.conf"

enum {
    SETTINGS_MAX_FILE_SIZE = 256 * 1024, /* with everything it includes */
    SETTINGS_ERROR_SIZE = 1024,
    SETTINGS_MAX_WARNINGS = 16, /* further ones show once these are mended */
    SETTINGS_MAX_PATTERNS = 16,
    SETTINGS_PATTERN_SIZE = 64,
};

enum timestamping {
    TIMESTAMPING_AUTO,
    TIMESTAMPING_HARDWARE,
    TIMESTAMPING_SOFTWARE,
    TIMESTAMPING_USER,
};

enum clock_mode {
    CLOCK_MODE_OBSERVE,
    CLOCK_MODE_SYSTEM,
    CLOCK_MODE_CHRONY,
};

struct neighbor_setting {
    char *label;   /* as written; printable and shorter than NODE_LABEL_SIZE */
    char *host;    /* for getaddrinfo(): a name or an address, without brackets or port */
    uint16_t port; /* this node's own port, if the entry names none */
};

/* No setting is NULL; an empty one means none. The struct may be moved by assignment. */
struct settings {
    struct node_config node; /* complete, keys included; steer is false for a master */
    char *listen;            /* a numeric address, perhaps with %scope; empty for every address */
    uint16_t port;
    struct neighbor_setting *neighbors;
    size_t neighbor_count;
    bool discover;
    char discover_patterns[SETTINGS_MAX_PATTERNS][SETTINGS_PATTERN_SIZE]; /* of interface names */
    size_t discover_pattern_count; /* 0 for every suitable interface */
    char *key_file;
    bool insecure;
    enum timestamping timestamping;
    bool ptp_framing;
    int dscp; /* 0 to 63 */
    char *control_socket;
    char *state_file;
    enum clock_mode clock_mode;
    char *chrony_socket;
    char *hook;
    int64_t hook_timeout_ns;

    char *path; /* of the file, from the root; NULL if it was a pipe or the like */
    char *warnings[SETTINGS_MAX_WARNINGS]; /* worded as errors are */
    size_t warning_count;
    const char *restart_for; /* the setting whose change a reload has put off, or NULL */
};

/* One printable line: "FILE:LINE: cause". */
struct settings_error {
    char text[SETTINGS_ERROR_SIZE];
};

/* The list must have room. Returns 0 or -ENOMEM. */
int settings_add_neighbor(struct settings *settings, const char *label, const char *host,
                          uint16_t port);
void settings_clear_neighbors(struct settings *settings);

/* Frees the strings and wipes the keys. Harmless on a zeroed struct. */
void settings_finish(struct settings *settings);

const char *timestamping_name(enum timestamping timestamping);
const char *clock_mode_name(enum clock_mode mode);

#endif
