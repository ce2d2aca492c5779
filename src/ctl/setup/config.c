#include "ctl/setup/config.h"

#include <assert.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "ctl/setup/files.h"

static const char *heading(bool first, bool masterless)
{
    if (!first) {
        return "# Written by \"coopsyncctl join\".";
    }
    return masterless ? "# Written by \"coopsyncctl init --masterless\"."
                      : "# Written by \"coopsyncctl init\".";
}

__attribute__((format(printf, 2, 3))) static void add(struct config_text *config,
                                                      const char *format, ...)
{
    const size_t used = strlen(config->text);
    va_list arguments;
    va_start(arguments, format);
    const int size = vsnprintf(config->text + used, sizeof config->text - used, format, arguments);
    va_end(arguments);
    assert(size >= 0 && (size_t)size < sizeof config->text - used);
}

static void add_neighbors(struct config_text *config, const struct invitation *lab)
{
    add(config, "\n# From the join code, for routers and networks that pass no broadcasts.\n"
                "neighbors = [");
    for (size_t i = 0; i < lab->address_count; i++) {
        add(config, "%s \"%s\"", i > 0 ? "," : "", address_format(&lab->addresses[i]).text);
    }
    add(config, " ];\n");
}

struct config_text config_for(const struct invitation *lab, bool first)
{
    struct config_text config = {""};
    const bool master = first && !lab->masterless;
    add(&config, "%s It is yours to change: see coopsyncd.conf(5).\n\n",
        heading(first, lab->masterless));
    if (master) {
        add(&config,
            "role = \"master\";   # the lab follows this clock; coopsyncd only reads it\n");
    } else if (!lab->masterless) {
        add(&config, "follow = \"master\";\n");
    }
    add(&config, "key_file = \"" SETUP_KEY "\";\ndiscover = true;\n");
    if (lab->port != SETUP_USUAL_PORT || lab->ptp_framing) {
        add(&config, "port = %u;\n", lab->port);
    }
    if (lab->ptp_framing) {
        add(&config, "ptp_framing = true;\n");
    }
    if (!first && lab->address_count > 0) {
        add_neighbors(&config, lab);
    }
    if (!master) {
        add(&config, "\nclock = {\n"
                     "  mode = \"system\";   # \"observe\" only measures\n"
                     "  step = \"first\";    # step at the first synchronization, then slew\n"
                     "  # hook = \"/usr/share/coopsync/examples/on-clock\";\n"
                     "};\n");
    }
    return config;
}

bool config_is_from_init(const char *text, bool masterless)
{
    const char *start = heading(true, masterless);
    return strncmp(text, start, strlen(start)) == 0;
}
