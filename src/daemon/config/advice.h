/* The messages that show how a setting is written here. Each returns -EINVAL. */
#ifndef DAEMON_CONFIG_ADVICE_H
#define DAEMON_CONFIG_ADVICE_H

#include "daemon/config/config_text.h"
#include "daemon/config/options.h"

/*
 * `value` is the text where the value was typed, up to the end of the line or beyond; the example
 * uses its first word if that fits. An option of NULL stands for the clock group.
 */
int advise_on_value(struct settings_error *error, struct origin origin,
                    const struct option_row *option, const char *value);

/* `rest` is what follows the name. */
int advise_on_name(struct settings_error *error, struct origin origin, const char *name,
                   const char *rest);

/* For a bracket where a name belongs, as in an INI or JSON file. `line` starts with it. */
int advise_on_bracket(struct settings_error *error, struct origin origin, const char *line);

int advise_on_syntax(struct settings_error *error, struct origin origin);

#endif
