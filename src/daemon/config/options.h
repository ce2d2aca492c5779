/* The table of settings: each one's name, kind, place, default and range. */
#ifndef DAEMON_CONFIG_OPTIONS_H
#define DAEMON_CONFIG_OPTIONS_H

#include "daemon/config/doubts.h"
#include "daemon/config/settings.h"

enum option_kind {
    OPTION_BOOLEAN,   /* bool */
    OPTION_INTEGER,   /* int */
    OPTION_PORT,      /* uint16_t */
    OPTION_PPM,       /* double */
    OPTION_SECONDS,   /* int64_t nanoseconds */
    OPTION_KEYWORD,   /* an enum */
    OPTION_NAME,      /* char[NODE_NAME_SIZE] */
    OPTION_ADDRESS,   /* char * */
    OPTION_PATH,      /* char *, of at most `most` bytes */
    OPTION_NEIGHBORS, /* the list and its count */
    OPTION_DISCOVER,  /* a bool, and perhaps the patterns and their count */
};

struct option_row {
    const char *name; /* with its group: "clock.mode" */
    enum option_kind kind;
    size_t offset; /* in struct settings */
    double least, most;
    /* Unused for the fields of struct node_config, whose defaults the node supplies. */
    double default_number;
    const char *default_text;
    const char *(*word)(unsigned value); /* a keyword's spelling, for 0 to `most` */
    bool (*doubt)(const char *path, struct doubt *doubt); /* optional, for a path */
};

enum {
    OPTION_COUNT = 25
};

extern const struct option_row option_table[OPTION_COUNT];

const struct option_row *option_find(const char *name);

#endif
