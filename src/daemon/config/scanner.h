/*
 * Configuration text, made safe for libconfig. Left alone, that library refuses a trailing comma,
 * wraps large integers, drops everything after an unclosed comment or quote, and exits the process
 * when told to include a directory. This pass expands includes, removes comments, writes every
 * number as a float without a unit and every name in full, and remembers where each line came from.
 * Whatever libconfig still refuses after it is a plain error of syntax.
 */
#ifndef DAEMON_CONFIG_SCANNER_H
#define DAEMON_CONFIG_SCANNER_H

#include "daemon/config/config_text.h"

/* libconfig allows no dot in a name, so this stands for it: "clock.mode" becomes "clock*mode". */
#define SCANNER_DOT '*'

/* The text needs finishing even after a failure. */
int scanner_load(struct config_text *merged, const char *path, struct settings_error *error);

#endif
