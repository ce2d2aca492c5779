/* One setting's value: checked against its row of the table, and stored. */
#ifndef DAEMON_CONFIG_VALUES_H
#define DAEMON_CONFIG_VALUES_H

#include <libconfig.h>

#include "daemon/config/config_text.h"
#include "daemon/config/options.h"

struct value_reader {
    struct settings *settings;
    const struct config_text *merged;
    struct settings_error *error;
};

/* Returns 0 or -ENOMEM. */
int values_set_defaults(struct settings *settings);

int value_read(const struct value_reader *reader, const struct option_row *option,
               const config_setting_t *value);

struct origin value_origin(const struct value_reader *reader, const config_setting_t *value);

#endif
