/* coopsyncd's life: start-up, reloads, signals and a clean exit. */
#ifndef DAEMON_DAEMON_H
#define DAEMON_DAEMON_H

#include "daemon/config/settings.h"

/* Runs until a signal or a fatal error, which it logs. It takes over the settings. */
int daemon_run(const char *config_path, struct settings *settings);

#endif
