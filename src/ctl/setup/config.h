/* The configuration files that init and join write. */
#ifndef CTL_SETUP_CONFIG_H
#define CTL_SETUP_CONFIG_H

#include "ctl/setup/join_code.h"

struct config_text {
    char text[2048];
};

/* For the first host of a lab, or for one that joins it. */
struct config_text config_for(const struct invitation *lab, bool first);

/* Whether init wrote this file for that kind of lab. The owner may have changed it since. */
bool config_is_from_init(const char *text, bool masterless);

#endif
