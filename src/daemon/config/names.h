/* The names of settings as people type them: which are accepted, and what to suggest for others. */
#ifndef DAEMON_CONFIG_NAMES_H
#define DAEMON_CONFIG_NAMES_H

#include "daemon/config/options.h"

/* The only group. It has no row in the table. */
#define CLOCK_GROUP "clock"

/* Case, underscores and hyphens make no difference. */
bool names_match(const char *typed, const char *known);

/* The setting that a name stands for, in any of its spellings, or NULL. */
const struct option_row *names_find(const char *typed);

/* The setting or group that an unknown name most likely means, or NULL. */
const char *names_suggest(const char *typed);

#endif
