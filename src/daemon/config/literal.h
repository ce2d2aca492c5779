/* Numbers as the configuration writes them. */
#ifndef DAEMON_CONFIG_LITERAL_H
#define DAEMON_CONFIG_LITERAL_H

#include "daemon/config/options.h"

/* Decimal or hexadecimal, perhaps with libconfig's L suffix, or a fraction such as 1/64. */
bool literal_number(const char *word, double *number);

/* A finite time or rate, with or without a unit, in the setting's own. False for other settings. */
bool literal_quantity(const struct option_row *option, const char *text, double *number);

/* The same for one that runs from *text to the end of the value. If so, moves *text past it. */
bool literal_take_quantity(const struct option_row *option, const char **text, double *number);

#endif
