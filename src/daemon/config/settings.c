#include "daemon/config/settings.h"

#include <errno.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>

const char *timestamping_name(enum timestamping timestamping)
{
    static const char *const names[] = {
        [TIMESTAMPING_AUTO] = "auto",
        [TIMESTAMPING_HARDWARE] = "hardware",
        [TIMESTAMPING_SOFTWARE] = "software",
        [TIMESTAMPING_USER] = "user",
    };
    return names[timestamping];
}

const char *clock_mode_name(enum clock_mode mode)
{
    static const char *const names[] = {
        [CLOCK_MODE_OBSERVE] = "observe",
        [CLOCK_MODE_SYSTEM] = "system",
        [CLOCK_MODE_CHRONY] = "chrony",
    };
    return names[mode];
}

int settings_add_neighbor(struct settings *settings, const char *label, const char *host,
                          uint16_t port)
{
    struct neighbor_setting *neighbor = &settings->neighbors[settings->neighbor_count++];
    *neighbor = (struct neighbor_setting){strdup(label), strdup(host), port};
    return neighbor->label && neighbor->host ? 0 : -ENOMEM;
}

void settings_clear_neighbors(struct settings *settings)
{
    for (size_t i = 0; i < settings->neighbor_count; i++) {
        free(settings->neighbors[i].label);
        free(settings->neighbors[i].host);
    }
    free(settings->neighbors);
    settings->neighbors = NULL;
    settings->neighbor_count = 0;
}

void settings_finish(struct settings *settings)
{
    settings_clear_neighbors(settings);
    for (size_t i = 0; i < settings->warning_count; i++) {
        free(settings->warnings[i]);
    }
    free(settings->path);
    free(settings->listen);
    free(settings->key_file);
    free(settings->control_socket);
    free(settings->state_file);
    free(settings->chrony_socket);
    free(settings->hook);
    sodium_memzero(settings, sizeof *settings);
}
