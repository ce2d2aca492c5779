/* The brackets that are open at a place in the configuration, and where each was opened. */
#ifndef DAEMON_CONFIG_BRACKETS_H
#define DAEMON_CONFIG_BRACKETS_H

#include "daemon/config/config_text.h"

enum {
    BRACKETS_MAX_DEPTH = 8
};

/* Start from all zeros. */
struct brackets {
    struct {
        char symbol;
        struct origin origin;
    } open[BRACKETS_MAX_DEPTH];
    size_t depth;
};

bool brackets_in_list(const struct brackets *brackets);

/* Takes every symbol, and refuses one that cannot stand there. */
int brackets_note(struct brackets *brackets, char symbol, struct origin origin,
                  struct settings_error *error);

/* Refuses if any is open. */
int brackets_finish(const struct brackets *brackets, struct settings_error *error);

#endif
