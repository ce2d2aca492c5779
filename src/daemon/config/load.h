/* Reads the configuration file, and the key file that it names. */
#ifndef DAEMON_CONFIG_LOAD_H
#define DAEMON_CONFIG_LOAD_H

#include "daemon/config/settings.h"

/* On failure, fills error and leaves nothing to finish. -EACCES means an unreadable file. */
int settings_load(struct settings *settings, const char *path, struct settings_error *error);

#endif
